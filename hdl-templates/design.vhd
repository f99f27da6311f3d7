{%- macro clocked(updates, operator) %}
{%- for update in updates.iter() %}
{%- let assignment = update.assignment %}
{%- if let Some(enable) = update.enable %}
      if {{ enable }} = '1' then {{ assignment.target }} {{ operator }} {{ assignment.value }}; end if;
{%- else %}
      {{ assignment.target }} {{ operator }} {{ assignment.value }};
{%- endif %}
{%- endfor %}
{%- endmacro -%}
{%- macro ram(class, memory, indent) %}
{{ indent }}{{ class }} {{ memory.name }} : {{ memory.name }}_type
{%- if memory.last < MOST_WORDS_CLEARED %} := (others => {{ self.zero(memory.width) }});
{%- else %}
{{ indent }}  -- synthesis translate_off
{{ indent }}  := (others => {{ self.zero(memory.width) }})
{{ indent }}  -- synthesis translate_on
{{ indent }};
{%- endif %}
{%- endmacro -%}
{%- for line in header -%}
-- {{ line }}
{% endfor -%}
{%- for unit in units %}
{%- let is_top = loop.last %}
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
{% for comment in unit.comments %}
-- Runs the part {{ comment }}
{%- endfor %}
entity {{ unit.name }} is
  port (
{%- for port in unit.ports %}
    {{ port.name }} : {% if port.is_input %}in{% else %}out{% endif %}
    {%- match port.width %}
    {%- when Some(width) %} {% if is_top %}std_logic_vector{% else %}unsigned{% endif %}({{ width - 1 }} downto 0)
    {%- when None %} std_logic
    {%- endmatch %}{% if !loop.last %};{% endif %}
{%- endfor %}
  );
end entity;

architecture rtl of {{ unit.name }} is
{%- for memory in unit.memories %}
  type {{ memory.name }}_type is array ({{ memory.last }} downto 0) of {{ self.type_of(memory.width) }};
{%- if let Some(content) = memory.content %}
  constant {{ memory.name }} : {{ memory.name }}_type := (
{%- for line in content %}
    {{ line }}
{%- endfor %}
  );
{%- else if !memory.is_variable() %}
{%- call ram("signal", memory, "  ") %}{% endcall %}
{%- endif %}
{%- endfor %}
{%- for memory in unit.memories if memory.may_collide() %}
{%- if loop.first %}
  -- A read must see the write of the cycle before. Vivado ensures that only when it is told to.
  attribute rw_addr_collision : string;
{%- endif %}
  attribute rw_addr_collision of {{ memory.name }} : signal is "yes";
{%- endfor %}
{%- for signal in unit.addresses %}
  signal {{ signal.name }} : natural range 0 to {{ 2u64.pow(*signal.width) - 1 }};
{%- endfor %}
{%- for signal in unit.registers %}
  signal {{ signal.name }} : {{ self.type_of(signal.width) }} := {{ self.zero(signal.width) }};
  {%- if let Some(comment) = signal.comment %}  -- {{ comment }}{% endif %}
{%- endfor %}
{%- for signal in unit.read_words.iter().chain(unit.wires.iter()) %}
  signal {{ signal.name }} : {{ self.type_of(signal.width) }};
  {%- if let Some(comment) = signal.comment %}  -- {{ comment }}{% endif %}
{%- endfor %}
begin
{%- for instance in unit.instances %}
  {{ instance.name }} : entity work.{{ instance.unit }} port map (
{%- for connection in instance.connections %}
    {{ connection.target }} => {{ connection.value }}{% if !loop.last %},{% endif %}
{%- endfor %}
  );
{% endfor %}
{%- for assignment in unit.assignments %}
  {{ assignment.target }} <= {{ assignment.value }};
{%- endfor %}
{%- for memory in unit.memories if memory.has_process() %}

  process (clk)
{%- if memory.is_variable() %}
{%- call ram("variable", memory, "    ") %}{% endcall %}
{%- endif %}
  begin
    if rising_edge(clk) then
{%- call clocked(memory.reads, "<=") %}{% endcall %}
{%- if memory.is_variable() %}
{%- call clocked(memory.write, ":=") %}{% endcall %}
{%- else %}
{%- call clocked(memory.write, "<=") %}{% endcall %}
{%- endif %}
    end if;
  end process;
{%- endfor %}

  process (clk)
  begin
    if rising_edge(clk) then
{%- call clocked(unit.updates, "<=") %}{% endcall %}
      if rst = '1' then
{%- for reset in unit.resets %}
        {{ reset.target }} <= {{ reset.value }};
{%- endfor %}
      end if;
    end if;
  end process;
end architecture;
{% endfor %}
