{%- macro clocked(updates) %}
{%- for update in updates.iter() %}
    {% if let Some(enable) = update.enable %}if ({{ enable }}) {% endif %}{{ update.assignment.target }} <= {{ update.assignment.value }};
{%- endfor %}
{%- endmacro -%}
{%- for line in header -%}
// {{ line }}
{% endfor -%}
{%- for unit in units %}
{%- for comment in unit.comments %}
// Runs the part {{ comment }}
{%- endfor %}
module {{ unit.name }} (
{%- for port in unit.ports %}
  {% if port.is_input %}input{% else %}output{% endif %} wire {% if let Some(width) = port.width %}[{{ width - 1 }}:0] {% endif %}{{ port.name }}
  {%- if !loop.last %},{% endif %}
{%- endfor %}
);
{%- for memory in unit.memories %}
  {% if memory.may_collide() %}(* rw_addr_collision = "yes" *) {% endif -%}
  reg {{ self.range(memory.width) }}{{ memory.name }} [0:{{ memory.last }}];
{%- if let Some(content) = memory.content %}
  integer {{ memory.name }}_page, {{ memory.name }}_row;
  initial begin
{%- for line in content %}
    {{ line }}
{%- endfor %}
  end
{%- endif %}
{%- endfor %}
{%- for signal in unit.addresses.iter().chain(unit.read_words.iter()) %}
  reg {{ self.range(signal.width) }}{{ signal.name }};
{%- endfor %}
{%- for signal in unit.registers %}
  reg {{ self.range(signal.width) }}{{ signal.name }} = 0;
  {%- if let Some(comment) = signal.comment %}  // {{ comment }}{% endif %}
{%- endfor %}
{%- for signal in unit.wires %}
  wire {{ self.range(signal.width) }}{{ signal.name }};
{%- endfor %}
{% for instance in unit.instances %}
  {{ instance.unit }} {{ instance.name }} (
{%- for connection in instance.connections %}
    .{{ connection.target }}({{ connection.value }}){% if !loop.last %},{% endif %}
{%- endfor %}
  );
{% endfor %}
{%- for assignment in unit.assignments %}
  assign {{ assignment.target }} = {{ assignment.value }};
{%- endfor %}
{%- for memory in unit.memories if memory.has_process() %}

  always @(posedge clk) begin
{%- call clocked(memory.reads) %}{% endcall %}
{%- call clocked(memory.write) %}{% endcall %}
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
