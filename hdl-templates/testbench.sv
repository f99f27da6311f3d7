{#- Verilator has no unknown values and no empty arrays. In all else this follows testbench.vhd. -#}
{%- macro table(name, table) -%}
  localparam logic [{{ table.width - 1 }}:0] {{ name }} [0:{{ table.last.max(0) }}] = '{ {{- table.text -}} };
{%- endmacro -%}
{%- macro plain(port) -%}
{%- if port.has_open_bits() %}
{%- let high = port.values.width - 1 %}
  // What is compared of a value: no padding, and one NaN for all.
  function automatic logic [{{ high }}:0] {{ port.name }}_plain(logic [{{ high }}:0] value);
    logic [{{ high }}:0] plain = value{% if let Some(mask) = port.mask %} & {{ mask }}{% endif %};
{%- for float in port.floats %}
    if (plain[{{ float.low }} +: {{ float.width - 1 }}] > {{ float.width }}'h{{ "{:X}"|format(float.infinity) }}) {# -#}
      plain[{{ float.low }} +: {{ float.width }}] = {{ float.width }}'h{{ "{:X}"|format(float.nan) }};
{%- endfor %}
    return plain;
  endfunction
{%- endif %}
{%- endmacro -%}
{%- let entity = bench.entity -%}
{%- let trace = bench.trace -%}
{%- let reloads = trace.stimulus.reloads_arrays -%}
// A self-checking testbench for {{ entity }}, written by hlsc {{ env!("CARGO_PKG_VERSION") }}.
//
// The tables below come from a native run of the C program, which {{ bench.ending() }}.
//
//   $ verilator --binary -Wno-fatal -Wno-lint --top-module tb_{{ entity }} {{ entity }}.v tb_{{ entity }}.sv
//   $ obj_dir/Vtb_{{ entity }}
//
// It prints PASS and the cycle counts, or stops at the first error with a non-zero exit status.
// Cycle 0 is the one in which the first call begins.

`timescale 1ns / 1ns

module tb_{{ entity }} #(
{%- if let Some(seed) = bench.seed() %}
  parameter int SEED = {{ seed }},  // of the stalls
{%- endif %}
  parameter int PATIENCE = {{ bench.patience }},  // cycles to wait for any progress
  parameter int SETTLE = 100  // cycles to watch for stray activity at the end
);
  localparam int CALLS = {{ trace.calls() }};  // calls that the C program began
  localparam int RETURNS = {{ trace.returns.len() }};  // those of them that came to an end

  logic clk = 0, rst = 1, start = 0;
  wire ready, done, fault;
  wire [7:0] fault_code;
{%- if let Some(bits) = bench.probe_bits %}
  wire [{{ bits - 1 }}:0] probe;
  logic [{{ bits - 1 }}:0] noted = '1;
  int probe_file;
  initial probe_file = $fopen("{{ PROBE_FILE }}", "w");
{%- endif %}
{%- if let Some(result) = bench.result %}

  // The result of each call.
  wire [{{ result.values.width - 1 }}:0] result;
{%- call plain(result) %}{% endcall %}
  {% call table("RESULTS", result.values) %}{% endcall %}
{%- endif %}
{%- for port in bench.parameters %}

  // Parameter {{ port.name }}, and its value in each call.
  logic [{{ port.values.width - 1 }}:0] {{ port.name }}_arg = '1;
  {% call table(format!("{}_values", port.name), port.values) %}{% endcall %}
{%- endfor %}
{%- for array in bench.arrays %}
{%- let name = array.port.name %}
{%- let high = array.port.values.width - 1 %}

  // Array {{ name }}, and what it holds before {% if array.after.is_some() %}and after {% endif %}
  {%- if reloads %}each call{% else %}the run{% endif %}.
  wire [{{ array.address_width - 1 }}:0] {{ name }}_addr;
  wire {{ name }}_en, {{ name }}_we;
  wire [{{ high }}:0] {{ name }}_wdata;
  logic [{{ high }}:0] {{ name }}_rdata = '1, {{ name }}_memory [0:{{ array.length.max(1) - 1 }}];
{%- call plain(array.port) %}{% endcall %}
  {% call table(format!("{name}_initial"), array.port.values) %}{% endcall %}
{%- if let Some(after) = array.after %}
  {% call table(format!("{name}_final"), after) %}{% endcall %}
{%- endif %}
{%- if let Some(written) = array.written %}
  {% call table(format!("{name}_written"), written) %}{% endcall %}
{%- endif %}
{%- endfor %}
{%- for stream in bench.streams %}
{%- let name = stream.port.name %}

  // {% if stream.is_input %}Input{% else %}Output{% endif %} stream {{ name }}.
  {%- if loop.first %} Entry k of a quota counts the transfers that C made in its first k calls.{% endif %}
  logic [{{ stream.port.values.width - 1 }}:0] {{ name }}_tdata{% if stream.is_input %} = '1{% endif %};
  logic {{ name }}_tvalid{% if stream.is_input %} = 0{% endif %}, {{ name }}_tready{% if !stream.is_input %} = 0{% endif %};
  int {{ name }}_count = 0{% if bench.seed().is_some() %}, {{ name }}_pause = 0{% endif %};
  bit {{ name }}_waiting = 0;  // a value was offered in the last cycle, and not taken
{%- call plain(stream.port) %}{% endcall %}
{%- if let Some(gaps) = stream.gaps %}
  // 1 next to a printed NaN, whose sign is open: there, signs and spaces are skipped.
  localparam bit {{ name }}_gaps [0:{{ stream.port.values.last + 1 }}] = '{ {{- gaps -}} };
{%- endif %}
  localparam int {{ name }}_quota [0:CALLS] = '{ {{- stream.quota -}} };
  {% call table(format!("{name}_values"), stream.port.values) %}{% endcall %}
{%- endfor %}
{%- if bench.pacing == Pacing::Lockstep %}

  // The stream of each transfer, in the order of the C program.
  localparam int ORDER [0:{{ trace.transfers.len().max(1) - 1 }}] = '{ {{- bench.order() -}} };
{%- endif %}

  {{ entity }} dut (
    .clk, .rst, .start, .ready, .done,{% if bench.result.is_some() %} .result,{% endif %}
{%- for port in bench.parameters %}
    .{{ port.base }}({{ port.name }}_arg),
{%- endfor %}
{%- for array in bench.arrays %}
   {% for suffix in ["addr", "en", "we", "wdata", "rdata"] %} {# -#}
    .{{ array.port.base }}_{{ suffix }}({{ array.port.name }}_{{ suffix }}),{% endfor %}
{%- endfor %}
{%- for stream in bench.streams %}
   {% for suffix in ["tdata", "tvalid", "tready"] %} {# -#}
    .{{ stream.port.base }}_{{ suffix }}({{ stream.port.name }}_{{ suffix }}),{% endfor %}
{%- endfor %}
{%- if bench.probe_bits.is_some() %}
    .hlsc_probe(probe),
{%- endif %}
    .fault, .fault_code
  );

  int edges = 0;  // of the clock, until the first call can begin
  longint cycle = 0;
  longint duration = 0;  // the cycle of the latest output or done
  int quiet = 0;  // cycles since anything happened
  int begun = 0, ended = 0;  // calls
  int transfers = 0;  // on all streams
{%- if bench.has_gaps() %}
  int skipped = 0;  // signs and spaces next to a NaN
{%- endif %}
  longint signature = 0;  // a checksum of the cycles in which the ports were used
  bit starting = 0;  // start is 1, and waits for ready
  bit go = 1;  // the stream being driven may move
{%- if bench.batches.is_some() %}
  longint latency = 0, warm = 0, last = 0;  // the cycles that completed the first batch, the warm-up and all
{%- endif %}
{%- if bench.seed().is_some() %}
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
{%- endif %}

  task automatic fail(string complaint);
    $display("FAIL in cycle %0d: %s", cycle, complaint);
    $fflush;
{%- if bench.probe_bits.is_some() %}
    $fflush(probe_file);
{%- endif %}
    $fatal;
  endtask
{%- if let Some(turns) = bench.turns %}
{%- include "testbench_volatile.sv" %}
{%- endif %}

  task automatic sign(int which, bit happens);
    if (happens) signature = (signature * 31 + cycle + which) % 16777213;
  endtask

  task automatic pass;
{%- if bench.has_gaps() %}
    transfers += skipped;
{%- endif %}
    $write("PASS: transfers %0d, cycles %0d", transfers, {% if bench.expects_fault() %}cycle{% else %}duration{% endif %});
{%- if bench.expects_fault() %}
    $write(", fault %0d", fault_code);
{%- endif %}
{%- if let Some(batches) = bench.batches %}
    $write(", latency %0d", latency);
{%- if batches.measured > 0 %}
    $write(", interval %.1f", real'(last - warm) / {{ batches.measured }}.0);
{%- endif %}
{%- endif %}
    $display(", signature %0d", signature);
    $finish;
  endtask

  // Sets the inputs of the coming cycle. Data that is not valid is all ones.
  task automatic drive;
    if (!starting && begun == ended && begun < CALLS) begin
{%- for array in bench.arrays %}
      {% if !reloads %}if (begun == 0) {% endif %}for (int k = 0; k < {{ array.length }}; k++)
        {{ array.port.name }}_memory[k] = {{ array.port.name }}_initial[begun * {{ array.length }} + k];
{%- endfor %}
      {% if bench.seed().is_some() %}stall(idle, starting);{% else %}starting = 1;{% endif %}
    end
    start <= starting;
{%- for port in bench.parameters %}
    {{ port.name }}_arg <= starting ? {{ port.name }}_values[begun] : '1;
{%- endfor %}
    if (begun > 0) begin
{%- for stream in bench.streams %}
{%- let name = stream.port.name %}
{%- let length = stream.port.values.last + 1 %}
{%- if bench.pacing == Pacing::Lockstep %}
      go = transfers == {{ trace.transfers.len() }} || ORDER[transfers] == {{ stream.id }};
{%- else if bench.seed().is_some() %}
      stall({{ name }}_pause, go);
{%- endif %}
{%- if stream.is_input %}
      go = {{ name }}_count < {{ length }} && ({% if bench.pacing == Pacing::Free %}1{% else %}go || {{ name }}_waiting{% endif %});
      {{ name }}_tvalid <= go;
      {{ name }}_tdata <= go ? {{ name }}_values[{{ name }}_count] : '1;
{%- else %}
      {{ name }}_tready <= {% if bench.pacing == Pacing::Free %}1{% else %}go{% endif %}
      {%- if stream.is_open_ended %} && {{ name }}_count < {{ length }}{% endif %};
{%- endif %}
{%- endfor %}
    end
  endtask

  task automatic check_streams;
{%- if bench.has_gaps() %}
    bit skips;  // the value on offer is a sign or a space next to a NaN
{%- endif %}
{%- for stream in bench.streams %}
{%- let name = stream.port.name %}
{%- let item = format!("fail($sformatf(\"{name}(%0d):") %}
{%- if stream.gaps.is_some() %}
    skips = {{ name }}_tvalid && {{ name }}_gaps[{{ name }}_count] && {{ name }}_tdata inside {" ", "+", "-"}
            && {{ name }}_tdata != {{ name }}_values[{{ name }}_count];
    if (skips && {{ name }}_tready) skipped++;
{%- endif %}
{%- if stream.is_input %}
    if ({{ name }}_tvalid && {{ name }}_tready && {{ name }}_count == {{ name }}_quota[begun])
      {{ item }} was taken, but the C program does not read it here", {{ name }}_count));
{%- else %}
    if (!{{ name }}_tvalid) begin
      if ({{ name }}_waiting) {{ item }} was withdrawn while stalled", {{ name }}_count));
    end else if ({{ name }}_count < {{ name }}_quota[begun]) begin
      if ({{ stream.port.plain("_tdata") }} != {{ name }}_values[{{ name }}_count]
      {%- if stream.gaps.is_some() %} && !skips{% endif %}) begin
        if ({{ name }}_waiting) {{ item }} changed to %h while stalled", {{ name }}_count, {{ name }}_tdata));
        {{ item }} is %h, expected %h", {{ name }}_count, {{ name }}_tdata, {{ name }}_values[{{ name }}_count]));
      end
    end else{% if stream.is_open_ended %} if (begun != CALLS){% endif %}
      {{ item }} is offered as %h, but the C program writes no more", {{ name }}_count, {{ name }}_tdata));
{%- endif %}
    {{ name }}_waiting = {{ name }}_tvalid && !{{ name }}_tready;
    if ({{ name }}_tvalid && {{ name }}_tready{% if stream.gaps.is_some() %} && !skips{% endif %}) begin
      {{ name }}_count++;
      transfers++;
      quiet = 0;
{%- if !stream.is_input %}
      duration = cycle;
{%- endif %}
{%- if let Some(batches) = bench.batches %}{% if batches.stream == stream.port.name %}
      if ({{ name }}_count == {{ batches.first_length }}) latency = cycle;
      if ({{ name }}_count == {{ batches.warm_length }}) warm = cycle;
      last = cycle;
{%- endif %}{% endif %}
    end
{%- endfor %}
  endtask

  // Read-first RAMs with one cycle of latency. A circuit may read ahead of C, so only a stray write is an error.
  task automatic serve_arrays;
{%- for array in bench.arrays %}
{%- let name = array.port.name %}
    if ({{ name }}_en) begin
      {{ name }}_rdata <= {{ name }}_addr < {{ array.length }} ? {{ name }}_memory[{{ name }}_addr] : '1;
      if ({{ name }}_we && {{ name }}_addr >= {{ array.length }})
        fail($sformatf("{{ name }}: is written at 0x%h, but has {{ array.length }} elements", {{ name }}_addr));
      if ({{ name }}_we && begun == ended && !(starting && ready)) fail("{{ name }}: is written while no call is running");
      if ({{ name }}_we) {{ name }}_memory[{{ name }}_addr] = {{ name }}_wdata;
    end
{%- endfor %}
  endtask

  task automatic check_call;
    if (done) begin
      if (begun == ended) fail("done: is 1 while no call is running; it must last exactly one cycle");
      if (ended == RETURNS) fail("done: is 1, but the C program did not return: it {{ bench.ending() }}");
{%- for stream in bench.streams %}
{%- let name = stream.port.name %}
      if ({{ name }}_count < {{ name }}_quota[begun])
        fail($sformatf("done: is 1 before the transfer of {{ name }}(%0d)", {{ name }}_count));
{%- endfor %}
{%- if bench.turns.is_some() %}
      if (turn < TURNS_DUE[begun]) fail_turn("is missing at done");
{%- endif %}
{%- if let Some(result) = bench.result %}
      if ({{ result.plain("") }} != RESULTS[ended])
        fail($sformatf("result(%0d): is %h, expected %h", ended, result, RESULTS[ended]));
{%- endif %}
      ended++;
      duration = cycle;
      quiet = 0;
{%- for array in bench.arrays if array.after.is_some() %}
{%- let name = array.port.name %}
      {% if !reloads %}if (ended == RETURNS) {% endif %}for (int k = 0; k < {{ array.length }}; k++) begin
        automatic int row = {% if reloads %}(ended - 1) * {{ array.length }} + {% endif %}k;
        if ({{ array.port.plain("_memory[k]") }} != {{ name }}_final[row])
          fail($sformatf("{{ name }}(%0d): is %h, expected %h", k, {{ name }}_memory[k], {{ name }}_final[row]));
      end
{%- endfor %}
    end
{%- if let Some(result) = bench.result %}
    else if (begun == ended && ended > 0 && {{ result.plain("") }} != RESULTS[ended - 1])
      fail($sformatf("result: changed to %h before the next call", result));
{%- endif %}
    if (starting && ready) begin
      starting = 0;
      begun++;
      quiet = 0;
    end
  endtask

  // Stops once all that C did has happened and nothing else has followed, or once patience has run out.
  task automatic check_progress;
{%- if !bench.expects_fault() %}
    if (begun == CALLS && ended == RETURNS{% if bench.turns.is_some() %} && turn == TURNS{% endif %}
{%- for stream in bench.streams %} && {{ stream.port.name }}_count == {{ stream.port.name }}_quota[CALLS]{% endfor %}) begin
      if (quiet >= SETTLE) pass;
    end else
{%- endif %}
    if (quiet >= PATIENCE) begin
      string message = $sformatf("no progress: for %0d cycles; waiting for", quiet);
{%- for stream in bench.streams %}
{%- let name = stream.port.name %}
      if ({{ name }}_count < {{ name }}_quota[begun]) message = $sformatf("%s {{ name }}(%0d)", message, {{ name }}_count);
{%- endfor %}
{%- if bench.turns.is_some() %}
      if (turn < TURNS_DUE[begun]) message = $sformatf("%s %s", message, element_of_turn());
{%- endif %}
      if (begun == ended) message = {message, " ready"};
      else if (ended < RETURNS) message = {message, " done"};
{%- if bench.expects_fault() %}
      else message = {message, " fault"};
{%- endif %}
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
{%- if bench.probe_bits.is_some() %}
      if (probe != noted) $fdisplay(probe_file, "%0d %h", cycle, probe);
      noted = probe;
{%- endif %}
{%- if bench.expects_fault() %}
      if (fault && begun == CALLS) begin  // where C crashed
{%- for stream in bench.streams if !stream.is_input %}
{%- let name = stream.port.name %}
        if ({{ name }}_count < {{ name }}_quota[CALLS])
          fail($sformatf("fault: is 1 before the transfer of {{ name }}(%0d)", {{ name }}_count));
{%- endfor %}
        pass;
      end else
{%- endif %}
      if (fault) fail($sformatf("fault: raised with code 0x%h", fault_code));
      else begin
        check_streams;
        serve_arrays;
{%- if bench.turns.is_some() %}
        check_turns;
{%- endif %}
{%- for stream in bench.streams %}
        sign({{ stream.id + 1 }}, {{ stream.port.name }}_tvalid && {{ stream.port.name }}_tready);
{%- endfor %}
{%- for array in bench.arrays %}
        sign({{ loop.index }}, {{ array.port.name }}_en && {{ array.port.name }}_we);
{%- endfor %}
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

