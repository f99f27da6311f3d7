{%- macro clocked(updates) %}
{%- for update in updates.iter() %}
{%- if let Some(enable) = update.enable %}
{%- if let Some(only) = update.as_one_line() %}
    if ({{ enable }}) {{ only.target }} <= {{ only.value }};
{%- else %}
    if ({{ enable }}) begin
{%- for assignment in update.assignments %}
      {{ assignment.target }} <= {{ assignment.value }};
{%- endfor %}
    end
{%- endif %}
{%- else %}
{%- for assignment in update.assignments %}
    {{ assignment.target }} <= {{ assignment.value }};
{%- endfor %}
{%- endif %}
{%- endfor %}
{%- endmacro -%}
{%- for line in header -%}
// {{ line }}
{% endfor -%}
{%- if !names.fifo_entity.is_empty() %}
{% include "design_fifo.v" %}
{% endif %}
{%- for (form, entity) in names.ram_entities %}
{% include "design_ram.v" %}
{% endfor %}
{%- for unit in units %}
{%- for comment in unit.comments %}
// {{ comment }}
{%- endfor %}
module {{ unit.name }} (
{%- for port in unit.port_lines() %}
  {% if port.is_input %}input{% else %}output{% endif %} wire
  {%- if let Some(width) = port.width %} [{{ width - 1 }}:0]{% endif %} {{ port.name }}{% if !loop.last %},{% endif %}
{%- endfor %}
);
{%- for rom in unit.roms %}
  reg {{ self.range(rom.width) }}{{ rom.name }} [0:{{ rom.last }}];
  integer {{ rom.name }}_page, {{ rom.name }}_row;
  initial begin
{%- for line in rom.content %}
    {{ line }}
{%- endfor %}
  end
{%- endfor %}
{%- for signal in unit.addresses.iter().chain(unit.read_words.iter()) %}
  reg {{ self.range(signal.width) }}{{ signal.name }};
{%- endfor %}
{%- for signal in unit.registers %}
  reg {{ self.range(signal.width) }}{{ signal.name }} = 0;
  {%- if let Some(comment) = signal.comment %}  // {{ comment }}{% endif %}
{%- endfor %}
{%- for (width, wires) in unit.wires_by_width() %}
  wire {{ self.range(&width) }}{{ wires }};
{%- endfor %}
{% for instance in unit.instances %}
  {{ instance.unit }}
{%- if !instance.generics.is_empty() %} #(
{%- for (name, value) in instance.generics %}.{{ name }}({{ value }}){% if !loop.last %}, {% endif %}{% endfor %})
{%- endif %} {{ instance.name }}
    (
{%- for connection in instance.connections %}.{{ connection.port }}(
{%- if let Some(signal) = connection.signal %}{{ signal }}{% else if connection.is_vector_of_one %}1'b0{% endif %})
{%- if !loop.last %}, {% endif %}
{%- endfor %});
{%- endfor %}
{%- for (section, assignments) in unit.sections %}
  // {{ section.title(netlist) }}
{%- for assignment in assignments %}
  assign {{ assignment.target }} = {{ assignment.value }};
{%- endfor %}
{%- endfor %}
{%- for rom in unit.roms if !rom.reads.is_empty() %}

  always @(posedge clk) begin
{%- call clocked(rom.reads) %}{% endcall %}
  end
{%- endfor %}

  always @(posedge clk) begin
{%- call clocked(unit.updates) %}{% endcall %}
    if (rst) begin
{%- for reset in unit.resets %}
      {{ reset.target }} <= {{ reset.value }};
{%- endfor %}
    end
  end
endmodule
{% endfor %}
