{%- let top_bit = bus.address_bits() - 1 %}
// {{ bus.core() }} behind AXI4-Lite registers. Its streams and arrays pass through.
{%- for line in bus.description() %}
// {{ line }}
{%- endfor %}
module {{ bus.names.entity }} (
  input wire clk,
  input wire rst,
{%- for port in bus.ports() %}
  {% if port.is_input %}input{% else %}output{% endif %} wire {% if let Some(width) = port.width %}[{{ width - 1 }}:0] {% endif %}{{ port.name }},
{%- endfor %}
  output wire irq
);
  localparam WORDS = {{ bus.words }}, FIRST_PARAMETER = {{ bus.first_parameter_word() }};
  localparam [1:0] OKAY = 2'b00, SLVERR = 2'b10;

  // All registers as they read, and those of the parameters as they were written.
  reg [32 * WORDS - 1:0] shown, written = 0;
  reg start = 0, running = 0, finished = 0, resetting = 0, on_done = 0, on_fault = 0;
  reg accepting = 0, responding = 0, replying = 0, interrupting = 0;
  reg [1:0] response = OKAY, reply_status = OKAY;
  reg [31:0] reply = 0;
  wire core_rst = rst | resetting;
  wire ready, done, fault;
  wire [7:0] fault_code;
{%- if let Some(result) = bus.result %}
  wire [{{ result.ty.width() - 1 }}:0] result;
{%- endif %}
  wire [31:0] write_word = { {{- 33 - top_bit }}'b0, s_axi_awaddr[{{ top_bit }}:2]};
  wire [31:0] read_word = { {{- 33 - top_bit }}'b0, s_axi_araddr[{{ top_bit }}:2]};
  integer k;

  {{ bus.core() }} core (
    .clk(clk), .rst(core_rst), .start(start), .ready(ready), .done(done),
    {%- if bus.result.is_some() %} .result(result),{% endif %}
{%- for value in bus.parameters %}
    .{{ value.name }}(written[{{ value.high() }}:{{ value.low() }}]),
{%- endfor %}
{%- for port in bus.passed_ports() %}
    .{{ port.name }}({{ port.name }}),
{%- endfor %}
    .fault(fault), .fault_code(fault_code)
  );

  // Nothing is offered or taken in a reset, even in its first cycle.
  assign {s_axi_awready, s_axi_wready, s_axi_bvalid} = rst ? 3'b0 : {accepting, accepting, responding};
  assign {s_axi_arready, s_axi_rvalid, irq} = rst ? 3'b0 : {~replying, replying, interrupting};
  assign {s_axi_bresp, s_axi_rresp, s_axi_rdata} = {response, reply_status, reply};

  always @* begin
    shown = 0;
    shown[0] = start;
    shown[34:32] = {fault, finished, ~(start | running | fault)};
    shown[47:40] = fault_code;
    shown[66:65] = {on_fault, on_done};
{%- if let Some(result) = bus.result %}
    shown[{{ result.high() }}:{{ result.low() }}] = result;
{%- endif %}
{%- for value in bus.parameters %}
    shown[{{ value.high() }}:{{ value.low() }}] = written[{{ value.high() }}:{{ value.low() }}];
{%- endfor %}
  end

  always @(posedge clk) begin
    interrupting <= (finished & on_done) | (fault & on_fault);
    resetting <= 0;
    if (start & ready) start <= 0;

    // A write is taken a cycle after its address and its data have both come, so no input leads straight to an output.
    accepting <= s_axi_awvalid & s_axi_wvalid & ~accepting & ~responding;
    responding <= accepting | (responding & ~s_axi_bready);
    if (accepting) begin
      response <= write_word < 3 || (write_word >= FIRST_PARAMETER && write_word < WORDS) ? OKAY : SLVERR;
      if (s_axi_wstrb[0]) begin
        if (write_word == 0 && s_axi_wdata[0] && !start && !running) {start, finished} <= 2'b10;
        if (write_word == 0) resetting <= s_axi_wdata[1];
        if (write_word == 1 && s_axi_wdata[1]) finished <= 0;
        if (write_word == 2) {on_fault, on_done} <= s_axi_wdata[2:1];
      end
      for (k = 4 * FIRST_PARAMETER; k < 4 * WORDS; k = k + 1)
        if (write_word == k / 4 && s_axi_wstrb[k % 4]) written[8 * k +: 8] <= s_axi_wdata[8 * (k % 4) +: 8];
    end

    if (replying) replying <= ~s_axi_rready;
    else if (s_axi_arvalid) begin
      {replying, reply_status, reply} <= {1'b1, SLVERR, 32'b0};
      for (k = 0; k < WORDS; k = k + 1)
        if (read_word == k) {reply_status, reply} <= {OKAY, shown[32 * k +: 32]};
    end

    running <= (start & ready) | (running & ~done);
    if (done) finished <= 1;
    if (core_rst) {start, running, finished} <= 0;
    if (rst) {interrupting, on_done, on_fault, accepting, responding, replying, written} <= 0;
  end
endmodule

