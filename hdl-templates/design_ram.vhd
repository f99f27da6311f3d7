{%- macro words(class, indent) %}
{{ indent }}{{ class }} words : words_type
{%- if form.is_large %}
{{ indent }}  -- synthesis translate_off
{{ indent }}  := (others => (others => '0'))
{{ indent }}  -- synthesis translate_on
{{ indent }};
{%- else %} := (others => (others => '0'));
{%- endif %}
{%- endmacro -%}
{%- if form.may_collide() -%}
-- A read must see the write of the cycle before. Vivado ensures that only with rw_addr_collision.
{%- else -%}
-- No word is read in the cycle in which it is written.
{%- endif %}
entity {{ entity }} is
  generic (WIDTH, ADDRESS_BITS : positive);
  port (
    clk, we
{%- for kind in form.reads %}{% if *kind == ReadKind::Clocked %}, re_{{ loop.index }}{% endif %}
{%- endfor %} : in std_logic;
    waddr{% for _ in form.reads %}, raddr_{{ loop.index }}{% endfor %} : in unsigned(ADDRESS_BITS - 1 downto 0);
    wdata : in unsigned(WIDTH - 1 downto 0);
    {% for _ in form.reads %}rdata_{{ loop.index }}{% if !loop.last %}, {% endif %}{% endfor -%}
    {{ " " }}: out unsigned(WIDTH - 1 downto 0)
  );
end entity;

architecture rtl of {{ entity }} is
  type words_type is array (natural range 2 ** ADDRESS_BITS - 1 downto 0) of unsigned(WIDTH - 1 downto 0);
{%- if form.may_collide() %}
{%- call words("signal", "  ") %}{% endcall %}
  attribute rw_addr_collision : string;
  attribute rw_addr_collision of words : signal is "yes";
{%- endif %}
{%- for kind in form.reads %}
{%- if *kind == ReadKind::RegisteredAddress %}
  signal address_{{ loop.index }} : natural range 0 to 2 ** ADDRESS_BITS - 1;
{%- endif %}
{%- endfor %}
begin
{%- for kind in form.reads %}
{%- if *kind == ReadKind::Asynchronous %}
  rdata_{{ loop.index }} <= words(to_integer(raddr_{{ loop.index }}));
{%- else if *kind == ReadKind::RegisteredAddress %}
  rdata_{{ loop.index }} <= words(address_{{ loop.index }});
{%- endif %}
{%- endfor %}
  process (clk)
{%- if !form.may_collide() %}
{%- call words("variable", "    ") %}{% endcall %}
 {% endif %} begin
    if rising_edge(clk) then
{%- for kind in form.reads %}
{%- let port = loop.index %}
{%- if *kind == ReadKind::RegisteredAddress %}
      address_{{ port }} <= to_integer(raddr_{{ port }});
{%- else if *kind == ReadKind::Clocked %}
      if re_{{ port }} = '1' then rdata_{{ port }} <= words(to_integer(raddr_{{ port }})); end if;
{%- endif %}
{%- endfor %}
      if we = '1' then words(to_integer(waddr)) {% if form.may_collide() %}<={% else %}:={% endif %} wdata; end if;
    end if;
  end process;
end architecture;
