// Counts up to DEPTH messages, and holds their data if DEPTH is 1 or 2. It is never overfilled, or popped when empty.
module {{ names.fifo_entity }} #(parameter DEPTH = 1, COUNT_BITS = 1, INITIAL_COUNT = 0, WIDTH = 1) (
  input wire clk, rst, push, pop,
  output wire valid, full,
  input wire [WIDTH-1:0] data,
  output wire [WIDTH-1:0] head
);
  localparam [COUNT_BITS-1:0] MOST = DEPTH[COUNT_BITS-1:0], ONE = 1;
  reg [COUNT_BITS-1:0] count = 0;
  reg [WIDTH-1:0] newer = 0, older = 0;

  assign valid = count != 0;
  assign full = (count & MOST) == MOST;
  assign head = (DEPTH == 2 && count[COUNT_BITS-1]) ? older : newer;

  always @(posedge clk) begin
    if (push ^ pop) count <= count + ({COUNT_BITS{pop}} | ONE);
    if (push) begin newer <= data; older <= newer; end
    if (rst) count <= INITIAL_COUNT[COUNT_BITS-1:0];
  end
endmodule
