{%- macro clocked(updates) %}
{%- for update in updates.iter() %}
{%- if let Some(enable) = update.enable %}
{%- if let Some(only) = update.as_one_line() %}
      if {{ enable }} then {{ only.target }} <= {{ only.value }}; end if;
{%- else %}
      if {{ enable }} then
{%- for assignment in update.assignments %}
        {{ assignment.target }} <= {{ assignment.value }};
{%- endfor %}
      end if;
{%- endif %}
{%- else %}
{%- for assignment in update.assignments %}
      {{ assignment.target }} <= {{ assignment.value }};
{%- endfor %}
{%- endif %}
{%- endfor %}
{%- endmacro -%}
{%- macro libraries() %}
library ieee; use ieee.std_logic_1164.all, ieee.numeric_std.all;
{%- endmacro -%}
{%- for line in header -%}
-- {{ line }}
{% endfor -%}
{%- if !names.fifo_entity.is_empty() %}
{%- call libraries() %}{% endcall %}
{% include "design_fifo.vhd" %}
{% endif %}
{%- for (form, entity) in names.ram_entities %}
{%- call libraries() %}{% endcall %}
{% include "design_ram.vhd" %}
{% endfor %}
{%- for unit in units %}
{%- let is_top = loop.last %}
{%- call libraries() %}{% endcall %}
{%- for comment in unit.comments %}
-- {{ comment }}
{%- endfor %}
entity {{ unit.name }} is
  port (
{%- for port in unit.port_lines() %}
    {{ port.name }} : {% if port.is_input %}in{% else %}out{% endif %}
    {%- match port.width %}
    {%- when Some(width) %} {% if is_top %}std_logic_vector{% else %}unsigned{% endif %}({{ width - 1 }} downto 0)
    {%- when None %} std_logic
    {%- endmatch %}{% if !loop.last %};{% endif %}
{%- endfor %}
  );
end entity;

architecture rtl of {{ unit.name }} is
{%- for rom in unit.roms %}
  type {{ rom.name }}_type is array ({{ rom.last }} downto 0) of {{ self.type_of(rom.width) }};
  constant {{ rom.name }} : {{ rom.name }}_type := (
{%- for line in rom.content %}
    {{ line }}
{%- endfor %}
  );
{%- endfor %}
{%- for signal in unit.addresses %}
  signal {{ signal.name }} : natural range 0 to {{ 2u64.pow(*signal.width) - 1 }};
{%- endfor %}
{%- for signal in unit.registers %}
  signal {{ signal.name }} : {{ self.type_of(signal.width) }} := {{ self.zero(signal.width) }};
  {%- if let Some(comment) = signal.comment %}  -- {{ comment }}{% endif %}
{%- endfor %}
{%- for signal in unit.read_words %}
  signal {{ signal.name }} : {{ self.type_of(signal.width) }};
{%- endfor %}
{%- for (width, wires) in unit.wires_by_width() %}
  signal {{ wires }} : {{ self.type_of(&width) }};
{%- endfor %}
begin
{%- for instance in unit.instances %}
  {{ instance.name }} : entity work.{{ instance.unit }}
{%- if !instance.generics.is_empty() %} generic map (
{%- for (name, value) in instance.generics %}{{ name }} => {{ value }}{% if !loop.last %}, {% endif %}{% endfor %})
{%- endif %}
    port map (
{%- for connection in instance.connections %}
{%- if let Some(signal) = connection.signal %}
{{- connection.port }}{% if connection.is_vector_of_one %}(0){% endif %} => {{ signal }}
{%- else %}
{{- connection.port }} => {% if connection.is_vector_of_one %}"0"{% else %}open{% endif %}
{%- endif %}
{%- if !loop.last %}, {% endif %}
{%- endfor %});
{%- endfor %}
{%- for (section, assignments) in unit.sections %}
  -- {{ section.title(netlist) }}
{%- for assignment in assignments %}
  {{ assignment.target }} <= {{ assignment.value }};
{%- endfor %}
{%- endfor %}
{%- for rom in unit.roms if !rom.reads.is_empty() %}

  process (clk) begin
    if rising_edge(clk) then
{%- call clocked(rom.reads) %}{% endcall %}
    end if;
  end process;
{%- endfor %}

  process (clk) begin
    if rising_edge(clk) then
{%- call clocked(unit.updates) %}{% endcall %}
{%- if let [only] = unit.resets.as_slice() %}
      if rst = '1' then {{ only.target }} <= {{ only.value }}; end if;
{%- else %}
      if rst = '1' then
{%- for reset in unit.resets %}
        {{ reset.target }} <= {{ reset.value }};
{%- endfor %}
      end if;
{%- endif %}
    end if;
  end process;
end architecture;
{% endfor %}
