// A self-checking testbench for gather, written by hlsc 0.1.0.
//
// The tables below come from a native run of the C program, which returned.
//
//   $ verilator --binary -Wno-fatal -Wno-lint --top-module tb_gather gather.v tb_gather.sv
//   $ obj_dir/Vtb_gather
//
// It prints PASS and the cycle counts, or stops at the first error with a non-zero exit status.
// Cycle 0 is the one in which the first call begins.

`timescale 1ns / 1ns

module tb_gather #(
  parameter int SEED = 1428275906,  // of the stalls
  parameter int PATIENCE = 50000000,  // cycles to wait for any progress
  parameter int SETTLE = 100  // cycles to watch for stray activity at the end
);
  localparam int CALLS = 2;  // calls that the C program began
  localparam int RETURNS = 2;  // those of them that came to an end

  logic clk = 0, rst = 1, start = 0;
  wire ready, done, fault;
  wire [7:0] fault_code;

  // The result of each call.
  wire [31:0] result;
  localparam logic [31:0] RESULTS [0:1] = '{32'h00000073, 32'h0000008B};

  // Parameter count, and its value in each call.
  logic [7:0] count_arg = '1;
  localparam logic [7:0] count_values [0:1] = '{default: 8'h04};

  // Parameter range_2, and its value in each call.
  logic [31:0] range_2_arg = '1;
  localparam logic [31:0] range_2_values [0:1] = '{32'h000AFFFB, 32'h00640000};

  // Array name, and what it holds before and after the run.
  wire [1:0] name_addr;
  wire name_en, name_we;
  wire [7:0] name_wdata;
  logic [7:0] name_rdata = '1, name_memory [0:3];
  localparam logic [7:0] name_initial [0:3] = '{8'h61, 8'h0A, 8'h41, 8'h00};
  localparam logic [7:0] name_final [0:3] = '{8'h61, 8'h0A, 8'h41, 8'h00};

  // Array scales, and what it holds before and after the run.
  wire [23:0] scales_addr;
  wire scales_en, scales_we;
  wire [31:0] scales_wdata;
  logic [31:0] scales_rdata = '1, scales_memory [0:1];
  localparam logic [31:0] scales_initial [0:1] = '{32'h3FC00000, 32'h3FC00001};
  localparam logic [31:0] scales_final [0:1] = '{32'h3FC00000, 32'h3FC00001};

  // Input stream in. Entry k of a quota counts the transfers that C made in its first k calls.
  logic [31:0] in_tdata = '1;
  logic in_tvalid = 0, in_tready;
  int in_count = 0, in_pause = 0;
  bit in_waiting = 0;  // a value was offered in the last cycle, and not taken
  localparam int in_quota [0:CALLS] = '{0, 4, 8};
  localparam logic [31:0] in_values [0:7] = '{
    32'h00000007, 32'hFFFFFFFD, 32'h00000010, 32'h00000004, 32'h00000005, 32'h00000009, 32'h00000008,
    32'h00000258
  };

  // Output stream out.
  logic [31:0] out_tdata;
  logic out_tvalid, out_tready = 0;
  int out_count = 0, out_pause = 0;
  bit out_waiting = 0;  // a value was offered in the last cycle, and not taken
  localparam int out_quota [0:CALLS] = '{0, 3, 6};
  localparam logic [31:0] out_values [0:5] = '{
    32'hBFC00000, 32'hBFC00001, 32'h3FC00001, 32'h3FC00000, 32'hBFC00001, 32'h3FC00001
  };

  gather dut (
    .clk, .rst, .start, .ready, .done, .result,
    .count(count_arg),
    .range_2(range_2_arg),
    .name_addr, .name_en, .name_we, .name_wdata, .name_rdata,
    .scales_addr, .scales_en, .scales_we, .scales_wdata, .scales_rdata,
    .in_tdata, .in_tvalid, .in_tready,
    .out_tdata, .out_tvalid, .out_tready,
    .fault, .fault_code
  );

  int edges = 0;  // of the clock, until the first call can begin
  longint cycle = 0;
  longint duration = 0;  // the cycle of the latest output or done
  int quiet = 0;  // cycles since anything happened
  int begun = 0, ended = 0;  // calls
  int transfers = 0;  // on all streams
  longint signature = 0;  // a checksum of the cycles in which the ports were used
  bit starting = 0;  // start is 1, and waits for ready
  bit go = 1;  // the stream being driven may move
  longint latency = 0, warm = 0, last = 0;  // the cycles that completed the first batch, the warm-up and all
  longint noise = SEED;
  int idle = 0;  // cycles left before the next call

  // Lets about one cycle in three pass. Now and then it stalls for long enough to fill or drain a FIFO.
  task automatic stall(inout int pause, output bit moves);
    if (pause == 0) begin
      noise = noise * 16807 % 2147483647;  // Park and Miller's generator
      if (noise % 100 == 0) pause = 20 + noise / 100 % 201;
      else if (noise % 100 < 30) pause = 1 + noise / 100 % 3;
    end
    moves = pause == 0;
    if (pause > 0) pause--;
  endtask

  task automatic fail(string complaint);
    $display("FAIL in cycle %0d: %s", cycle, complaint);
    $fflush;
    $fatal;
  endtask

  task automatic sign(int which, bit happens);
    if (happens) signature = (signature * 31 + cycle + which) % 16777213;
  endtask

  task automatic pass;
    $write("PASS: transfers %0d, cycles %0d", transfers, duration);
    $write(", latency %0d", latency);
    $write(", interval %.1f", real'(last - warm) / 1.0);
    $display(", signature %0d", signature);
    $finish;
  endtask

  // Sets the inputs of the coming cycle. Data that is not valid is all ones.
  task automatic drive;
    if (!starting && begun == ended && begun < CALLS) begin
      if (begun == 0) for (int k = 0; k < 4; k++)
        name_memory[k] = name_initial[begun * 4 + k];
      if (begun == 0) for (int k = 0; k < 2; k++)
        scales_memory[k] = scales_initial[begun * 2 + k];
      stall(idle, starting);
    end
    start <= starting;
    count_arg <= starting ? count_values[begun] : '1;
    range_2_arg <= starting ? range_2_values[begun] : '1;
    if (begun > 0) begin
      stall(in_pause, go);
      go = in_count < 8 && (go || in_waiting);
      in_tvalid <= go;
      in_tdata <= go ? in_values[in_count] : '1;
      stall(out_pause, go);
      out_tready <= go;
    end
  endtask

  task automatic check_streams;
    if (in_tvalid && in_tready && in_count == in_quota[begun])
      fail($sformatf("in(%0d): was taken, but the C program does not read it here", in_count));
    in_waiting = in_tvalid && !in_tready;
    if (in_tvalid && in_tready) begin
      in_count++;
      transfers++;
      quiet = 0;
    end
    if (!out_tvalid) begin
      if (out_waiting) fail($sformatf("out(%0d): was withdrawn while stalled", out_count));
    end else if (out_count < out_quota[begun]) begin
      if (out_tdata != out_values[out_count]) begin
        if (out_waiting) fail($sformatf("out(%0d): changed to %h while stalled", out_count, out_tdata));
        fail($sformatf("out(%0d): is %h, expected %h", out_count, out_tdata, out_values[out_count]));
      end
    end else
      fail($sformatf("out(%0d): is offered as %h, but the C program writes no more", out_count, out_tdata));
    out_waiting = out_tvalid && !out_tready;
    if (out_tvalid && out_tready) begin
      out_count++;
      transfers++;
      quiet = 0;
      duration = cycle;
      if (out_count == 3) latency = cycle;
      if (out_count == 3) warm = cycle;
      last = cycle;
    end
  endtask

  // Read-first RAMs with one cycle of latency. A circuit may read ahead of C, so only a stray write is an error.
  task automatic serve_arrays;
    if (name_en) begin
      name_rdata <= name_addr < 4 ? name_memory[name_addr] : '1;
      if (name_we && name_addr >= 4)
        fail($sformatf("name: is written at 0x%h, but has 4 elements", name_addr));
      if (name_we && begun == ended && !(starting && ready)) fail("name: is written while no call is running");
      if (name_we) name_memory[name_addr] = name_wdata;
    end
    if (scales_en) begin
      scales_rdata <= scales_addr < 2 ? scales_memory[scales_addr] : '1;
      if (scales_we && scales_addr >= 2)
        fail($sformatf("scales: is written at 0x%h, but has 2 elements", scales_addr));
      if (scales_we && begun == ended && !(starting && ready)) fail("scales: is written while no call is running");
      if (scales_we) scales_memory[scales_addr] = scales_wdata;
    end
  endtask

  task automatic check_call;
    if (done) begin
      if (begun == ended) fail("done: is 1 while no call is running; it must last exactly one cycle");
      if (ended == RETURNS) fail("done: is 1, but the C program did not return: it returned");
      if (in_count < in_quota[begun])
        fail($sformatf("done: is 1 before the transfer of in(%0d)", in_count));
      if (out_count < out_quota[begun])
        fail($sformatf("done: is 1 before the transfer of out(%0d)", out_count));
      if (result != RESULTS[ended])
        fail($sformatf("result(%0d): is %h, expected %h", ended, result, RESULTS[ended]));
      ended++;
      duration = cycle;
      quiet = 0;
      if (ended == RETURNS) for (int k = 0; k < 4; k++) begin
        automatic int row = k;
        if (name_memory[k] != name_final[row])
          fail($sformatf("name(%0d): is %h, expected %h", k, name_memory[k], name_final[row]));
      end
      if (ended == RETURNS) for (int k = 0; k < 2; k++) begin
        automatic int row = k;
        if (scales_memory[k] != scales_final[row])
          fail($sformatf("scales(%0d): is %h, expected %h", k, scales_memory[k], scales_final[row]));
      end
    end else if (begun == ended && ended > 0 && result != RESULTS[ended - 1])
      fail($sformatf("result: changed to %h before the next call", result));
    if (starting && ready) begin
      starting = 0;
      begun++;
      quiet = 0;
    end
  endtask

  // Stops once all that C did has happened and nothing else has followed, or once patience has run out.
  task automatic check_progress;
    if (begun == CALLS && ended == RETURNS && in_count == in_quota[CALLS] && out_count == out_quota[CALLS]) begin
      if (quiet >= SETTLE) pass;
    end else
    if (quiet >= PATIENCE) begin
      string message = $sformatf("no progress: for %0d cycles; waiting for", quiet);
      if (in_count < in_quota[begun]) message = $sformatf("%s in(%0d)", message, in_count);
      if (out_count < out_quota[begun]) message = $sformatf("%s out(%0d)", message, out_count);
      if (begun == ended) message = {message, " ready"};
      else if (ended < RETURNS) message = {message, " done"};
      fail(message);
    end
  endtask

  always #5 clk = !clk;

  always @(posedge clk) begin
    if (edges < 6) edges++;
    if (edges == 4) rst <= 0;
    if (edges == 6) begin
      quiet++;
      if (begun > 0) cycle++;
      if (fault) fail($sformatf("fault: raised with code 0x%h", fault_code));
      else begin
        check_streams;
        serve_arrays;
        sign(1, in_tvalid && in_tready);
        sign(2, out_tvalid && out_tready);
        sign(1, name_en && name_we);
        sign(2, scales_en && scales_we);
        sign(0, done);
        check_call;
        check_progress;
      end
    end
    if (edges >= 5) drive;
  end

`ifdef WAVE
  initial begin
    $dumpfile(`WAVE);
    $dumpvars;
  end
`endif
endmodule
