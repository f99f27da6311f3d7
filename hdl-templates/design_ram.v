{%- if form.may_collide() -%}
// A read must see the write of the cycle before. Vivado ensures that only with rw_addr_collision.
{%- else -%}
// No word is read in the cycle in which it is written.
{%- endif %}
module {{ entity }} #(parameter WIDTH = 1, ADDRESS_BITS = 1) (
  input wire clk, we,
{%- for kind in form.reads %}{% if *kind == ReadKind::Clocked %} re_{{ loop.index }},{% endif %}{% endfor %}
  input wire [ADDRESS_BITS-1:0] waddr,{% for _ in form.reads %} raddr_{{ loop.index }},{% endfor %}
  input wire [WIDTH-1:0] wdata,
{%- for kind in form.reads %}
  output {% if *kind == ReadKind::Clocked %}reg{% else %}wire{% endif %} [WIDTH-1:0] rdata_{{ loop.index }}
  {%- if !loop.last %},{% endif %}
{%- endfor %}
);
  {% if form.may_collide() %}(* rw_addr_collision = "yes" *) {% endif %}reg [WIDTH-1:0] words [0:2**ADDRESS_BITS-1];
{%- for kind in form.reads %}
{%- if *kind == ReadKind::Asynchronous %}
  assign rdata_{{ loop.index }} = words[raddr_{{ loop.index }}];
{%- else if *kind == ReadKind::RegisteredAddress %}
  reg [ADDRESS_BITS-1:0] address_{{ loop.index }};
  assign rdata_{{ loop.index }} = words[address_{{ loop.index }}];
{%- endif %}
{%- endfor %}

  always @(posedge clk) begin
{%- for kind in form.reads %}
{%- if *kind == ReadKind::RegisteredAddress %}
    address_{{ loop.index }} <= raddr_{{ loop.index }};
{%- else if *kind == ReadKind::Clocked %}
    if (re_{{ loop.index }}) rdata_{{ loop.index }} <= words[raddr_{{ loop.index }}];
{%- endif %}
{%- endfor %}
    if (we) words[waddr] <= wdata;
  end
endmodule
