{%- macro table(name, table) -%}
  constant {{ name }} : words(0 to {{ table.last }})({{ table.width - 1 }} downto 0) := ({{ table.text }});
{%- endmacro -%}
{%- macro bus(name, width) -%}
  signal {{ name }} : std_logic_vector({{ width - 1 }} downto 0)
{%- endmacro -%}
{%- macro plain(port) -%}
{%- if port.has_open_bits() %}
  -- What is compared of a value: no padding, and one NaN for all.
  function {{ port.name }}_plain(value : std_logic_vector) return std_logic_vector is
    variable plain : std_logic_vector({{ port.values.width - 1 }} downto 0) := value
    {%- if let Some(mask) = port.mask %} and {{ mask }}{% endif %};
  begin
{%- for float in port.floats %}
{%- let sign = float.low + float.width - 1 %}
    if unsigned(plain({{ sign - 1 }} downto {{ float.low }})) > x"{{ "{:X}"|format(float.infinity) }}" then
      plain({{ sign }} downto {{ float.low }}) := x"{{ "{:X}"|format(float.nan) }}";
    end if;
{%- endfor %}
    return plain;
  end function;
{%- endif %}
{%- endmacro -%}
-- A self-checking testbench for {{ entity }}, written by hlsc {{ env!("CARGO_PKG_VERSION") }}.
--
-- The tables below come from a native run of the C program, which {{ self.ending() }}.
{%- match pacing %}
{%- when Pacing::Free %}
-- The streams run freely: inputs are always offered and outputs always accepted.
{%- when Pacing::Stall with { .. } %}
-- The streams stall at random: inputs have gaps and outputs meet back-pressure.
{%- when Pacing::Lockstep %}
-- The streams run in lock-step: a transfer is allowed only after all that precede it in C.
{%- endmatch %}
--
--   ghdl -a --std=08 {{ entity }}.vhd tb_{{ entity }}.vhd
--   ghdl --elab-run --std=08 tb_{{ entity }} {{ RUN_OPTIONS|join(" ") }}
--
-- It prints PASS and the cycle counts, or stops at the first error with a non-zero exit status.
-- Cycle 0 is the one in which the first call begins.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use std.textio.all;

entity tb_{{ entity }} is
  generic (
{%- if let Some(seed) = self.seed() %}
    SEED     : positive := {{ seed }};  -- of the stalls
{%- endif %}
    PATIENCE : positive := {{ patience }};  -- cycles to wait for any progress
    SETTLE   : positive := 100  -- cycles to watch for stray activity at the end
  );
end entity;

architecture simulation of tb_{{ entity }} is
  type words is array (natural range <>) of std_logic_vector;

  constant CALLS   : natural := {{ trace.calls() }};  -- calls that the C program began
  constant RETURNS : natural := {{ trace.returns.len() }};  -- those of them that came to an end

  signal clk : std_logic := '0';
  signal rst : std_logic := '1';
  signal start : std_logic := '0';
  signal ready, done, fault : std_logic;
  signal fault_code : std_logic_vector(7 downto 0);
{%- if let Some(bits) = probe_bits %}
  {% call bus("probe, noted", bits) %}{% endcall %};
  file probe_file : text open write_mode is "{{ PROBE_FILE }}";
{%- endif %}
{%- if let Some(result) = result %}

  -- The result of each call.
  {% call bus("result", result.values.width) %}{% endcall %};
{%- call plain(result) %}{% endcall %}
  {% call table("RESULTS", result.values) %}{% endcall %}
{%- endif %}
{%- for port in parameters %}

  -- Parameter {{ port.name }}, and its value in each call.
  {% call bus(format!("{}_arg", port.name), port.values.width) %}{% endcall %} := (others => '1');
  {% call table(format!("{}_values", port.name), port.values) %}{% endcall %}
{%- endfor %}
{%- for array in arrays %}
{%- let name = array.port.name %}

  -- Array {{ name }}, and what it holds before {% if array.after.is_some() %}and after {% endif %}
  {%- if trace.stimulus.reloads_arrays %}each call{% else %}the run{% endif %}.
  {% call bus(format!("{name}_addr"), array.address_width) %}{% endcall %};
  signal {{ name }}_en, {{ name }}_we : std_logic;
  {% call bus(format!("{name}_wdata, {name}_rdata"), array.port.values.width) %}{% endcall %} := (others => '1');
{%- call plain(array.port) %}{% endcall %}
  {% call table(format!("{name}_initial"), array.port.values) %}{% endcall %}
{%- if let Some(after) = array.after %}
  {% call table(format!("{name}_final"), after) %}{% endcall %}
{%- endif %}
{%- if let Some(written) = array.written %}
  {% call table(format!("{name}_written"), written) %}{% endcall %}
{%- endif %}
{%- endfor %}
{%- for stream in streams %}
{%- let name = stream.port.name %}

  -- {% if stream.is_input %}Input{% else %}Output{% endif %} stream {{ name }}.
  {%- if loop.first %} Entry k of a quota counts the transfers that C made in its first k calls.{% endif %}
  {% call bus(format!("{name}_tdata"), stream.port.values.width) %}{% endcall %} := (others => '1');
  signal {{ name }}_tvalid, {{ name }}_tready : std_logic := '0';
{%- call plain(stream.port) %}{% endcall %}
{%- if let Some(gaps) = stream.gaps %}
  -- 1 next to a printed NaN, whose sign is open: there, signs and spaces are skipped.
  constant {{ name }}_gaps : integer_vector(0 to {{ stream.port.values.last + 1 }}) := ({{ gaps }});
{%- endif %}
  constant {{ name }}_quota : integer_vector(0 to CALLS) := ({{ stream.quota }});
  {% call table(format!("{name}_values"), stream.port.values) %}{% endcall %}
{%- endfor %}
{%- if pacing == Pacing::Lockstep %}

  -- The stream of each transfer, in the order of the C program.
  constant ORDER : integer_vector(0 to {{ trace.transfers.len() }} - 1) := ({{ self.order() }});
{%- endif %}
{%- if let Some(turns) = turns %}

  -- The accesses to volatile arrays, in the order of the C program. The kind of a read is 0, of a write 1, and of a
  -- write that reads the element first 2. A row is a place among the values that are written to that array.
  -- Peers are the following reads of the same statement, which may come first.
  constant TURNS : natural := {{ turns.count }};
  constant TURN_PORTS : integer_vector(0 to TURNS - 1) := ({{ turns.ports }});
  constant TURN_INDICES : integer_vector(0 to TURNS - 1) := ({{ turns.indices }});
  constant TURN_KINDS : integer_vector(0 to TURNS - 1) := ({{ turns.kinds }});
  constant TURN_ROWS : integer_vector(0 to TURNS - 1) := ({{ turns.rows }});
  constant TURN_PEERS : integer_vector(0 to TURNS - 1) := ({{ turns.peers }});
  constant TURNS_DUE : integer_vector(0 to CALLS) := ({{ turns.due }});
{%- endif %}
begin
  clk <= not clk after 5 ns;

  dut : entity work.{{ entity }}
    port map (
      clk => clk, rst => rst, start => start, ready => ready, done => done,
{%- if result.is_some() %} result => result,{% endif %}
{%- for port in parameters %}
      {{ port.base }} => {{ port.name }}_arg,
{%- endfor %}
{%- for array in arrays %}
{%- let name = array.port.name %}
{%- let base = array.port.base %}
      {{ base }}_addr => {{ name }}_addr, {{ base }}_en => {{ name }}_en, {{ base }}_we => {{ name }}_we,
      {{ base }}_wdata => {{ name }}_wdata, {{ base }}_rdata => {{ name }}_rdata,
{%- endfor %}
{%- for stream in streams %}
{%- let name = stream.port.name %}
{%- let base = stream.port.base %}
      {{ base }}_tdata => {{ name }}_tdata, {{ base }}_tvalid => {{ name }}_tvalid, {# -#}
      {{ base }}_tready => {{ name }}_tready,
{%- endfor %}
{%- if probe_bits.is_some() %}
      hlsc_probe => probe,
{%- endif %}
      fault => fault, fault_code => fault_code
    );

  -- One process drives and checks every port, so that the checks of a cycle come in a fixed order.
  bench : process
    variable cycle     : natural := 0;
    variable quiet     : natural := 0;  -- cycles since anything happened
    variable begun     : natural := 0;  -- calls that have begun
    variable ended     : natural := 0;  -- calls that are done
    variable starting  : boolean := false;  -- start is 1, and waits for ready
    variable transfers : natural := 0;  -- on all streams
    variable duration  : natural := 0;  -- the cycle of the latest output or done
    variable signature : natural := 0;  -- a checksum of the cycles in which the ports were used
    variable message   : line;
{%- if self.has_gaps() %}
    variable skipped   : natural := 0;  -- signs and spaces next to a NaN
{%- endif %}
{%- if turns.is_some() %}
    variable turn      : natural := 0;  -- the first access to a volatile array that has not been made
    variable made      : boolean_vector(0 to TURNS) := (others => false);
{%- endif %}
{%- if batches.is_some() %}
    variable latency   : natural := 0;  -- the cycle that completed the first batch
    variable warm      : natural := 0;  -- the cycle that completed the warm-up
    variable last      : natural := 0;  -- the cycle that completed the last batch
{%- endif %}
{%- if self.seed().is_some() %}
    variable noise     : integer := SEED;
    variable idle      : natural := 0;  -- cycles left before the next call
{%- endif %}
{%- if !streams.is_empty() %}

    type progress is record
{%- if pacing == Pacing::Lockstep %}
      id      : natural;  -- in ORDER
{%- else if self.seed().is_some() %}
      pause   : natural;  -- cycles left of a stall
{%- endif %}
      count   : natural;  -- transfers so far
      waiting : boolean;  -- a value was offered in the last cycle, and not taken
    end record;
{%- for stream in streams %}
    variable {{ stream.port.name }}_stream : progress := (
      {%- if pacing == Pacing::Lockstep %}id => {{ stream.id }}, {% endif %}
      {%- if self.seed().is_some() %}pause => 0, {% endif -%}
      count => 0, waiting => false);
{%- endfor %}
{%- endif %}
{%- for array in arrays %}
{%- let name = array.port.name %}
    variable {{ name }}_memory : words(0 to {{ array.length }} - 1)({{ array.port.values.width - 1 }} downto 0);
{%- if array.written.is_some() %}
    variable {{ name }}_unmatched : boolean;  -- it is accessed in this cycle, and not yet as C does
{%- endif %}
{%- endfor %}

    procedure fail(subject, complaint : string) is
    begin
      report "FAIL in cycle " & to_string(cycle) & ": " & subject & ": " & complaint severity failure;
    end procedure;

    procedure sign(event : natural; happens : std_logic) is
    begin
      if happens = '1' then
        signature := (signature * 31 + cycle mod 16777213 + event) mod 16777213;
      end if;
    end procedure;

    function item(name : string; index : natural) return string is
    begin
      return name & "(" & to_string(index) & ")";
    end function;

    procedure check_known(name : string; level : std_logic) is
    begin
      if is_x(level) then
        fail(name, "is unknown");
      end if;
    end procedure;

    procedure check_value(name : string; index : natural; actual, expected : std_logic_vector) is
    begin
      if actual = expected then
        return;
      elsif is_x(actual) then
        fail(item(name, index), "has unknown bits: " & to_hstring(actual) & ", expected " & to_hstring(expected));
      else
        fail(item(name, index), "is " & to_hstring(actual) & ", expected " & to_hstring(expected));
      end if;
    end procedure;
{%- if self.seed().is_some() %}

    -- Lets about one cycle in three pass. Now and then it stalls for long enough to fill or drain a FIFO.
    procedure stall(pause : inout natural; go : out boolean) is
    begin
      if pause = 0 then
        noise := (16807 * (noise mod 127773) - 2836 * (noise / 127773)) mod 2147483647;  -- Park and Miller's generator
        if noise mod 100 = 0 then
          pause := 20 + noise / 100 mod 201;
        elsif noise mod 100 < 30 then
          pause := 1 + noise / 100 mod 3;
        end if;
      end if;
      go := pause = 0;
      pause := maximum(pause - 1, 0);
    end procedure;
{%- endif %}
{%- if !streams.is_empty() %}
{%- include "testbench_streams.vhd" %}
{%- endif %}
{%- if !arrays.is_empty() %}

    -- A read-first RAM with one cycle of latency. A circuit may read ahead of C, so only a stray write is an error.
    procedure serve(name : string; memory : inout words; addr : std_logic_vector; en, we : std_logic;
                    wdata : std_logic_vector; signal rdata : out std_logic_vector) is
      variable inside : boolean;
    begin
      check_known(name & "_en", en);
      if en = '1' then
        check_known(name & "_we", we);
        inside := not is_x(addr) and unsigned(addr) < memory'length;
        if inside then
          rdata <= memory(to_integer(unsigned(addr)));
        else
          rdata <= (rdata'range => '1');
        end if;
        if we = '1' and not inside then
          fail(name, "is written at 0x" & to_hstring(addr) & ", but has " & to_string(memory'length) & " elements");
        elsif we = '1' and begun = ended and not (starting and ready = '1') then
          fail(name, "is written while no call is running");
        elsif we = '1' then
          memory(to_integer(unsigned(addr))) := wdata;
        end if;
      end if;
    end procedure;
{%- endif %}
{%- if let Some(turns) = turns %}
{%- include "testbench_volatile.vhd" %}
{%- endif %}
  begin
    for k in 1 to 4 loop
      wait until rising_edge(clk);
    end loop;
    rst <= '0';
    wait until rising_edge(clk);

    loop
      -- Drive the inputs of the coming cycle. Data that is not valid is all ones.
      if not starting and begun = ended and begun < CALLS then
{%- for array in arrays %}
{%- let name = array.port.name %}
{%- if trace.stimulus.reloads_arrays %}
        {{ name }}_memory := {{ name }}_initial(begun * {{ array.length }} to (begun + 1) * {{ array.length }} - 1);
{%- else %}
        if begun = 0 then
          {{ name }}_memory := {{ name }}_initial;
        end if;
{%- endif %}
{%- endfor %}
        {% if self.seed().is_some() %}stall(idle, starting);{% else %}starting := true;{% endif %}
      end if;
      start <= '1' when starting else '0';
{%- for port in parameters %}
      {{ port.name }}_arg <= {{ port.name }}_values(begun) when starting else ({{ port.name }}_arg'range => '1');
{%- endfor %}
{%- if !streams.is_empty() %}
      if begun > 0 then
{%- for stream in streams %}
{%- let name = stream.port.name %}
{%- if stream.is_input %}
        offer({{ name }}_stream, {{ name }}_values, {{ name }}_tdata, {{ name }}_tvalid);
{%- else if stream.is_open_ended %}
        -- The circuit may rightly have more for {{ name }} than C got to write. That is left waiting.
        accept({{ name }}_stream, {{ name }}_tready, limit => {{ name }}_values'length);
{%- else %}
        accept({{ name }}_stream, {{ name }}_tready);
{%- endif %}
{%- endfor %}
      end if;
{%- endif %}

      -- Check what the circuit shows at the clock edge.
      wait until rising_edge(clk);
      quiet := quiet + 1;
      if begun > 0 then
        cycle := cycle + 1;
      end if;
{%- if probe_bits.is_some() %}
      if probe /= noted then
        noted <= probe;
        write(message, to_string(cycle) & " " & to_hstring(probe));
        writeline(probe_file, message);
        flush(probe_file);
      end if;
{%- endif %}

      check_known("fault", fault);
{%- if self.expects_fault() %}
      if fault = '1' and begun = CALLS and not is_x(fault_code) then  -- where C crashed
{%- for stream in streams if !stream.is_input %}
{%- let name = stream.port.name %}
        if {{ name }}_stream.count < {{ name }}_quota(CALLS) then
          fail("fault", "is 1 before the transfer of " & item("{{ name }}", {{ name }}_stream.count));
        end if;
{%- endfor %}
        exit;
      end if;
{%- endif %}
      if fault = '1' then
        fail("fault", "raised with code 0x" & to_hstring(fault_code));
      end if;
{% for stream in streams %}
{%- let name = stream.port.name %}
{%- if stream.is_input %}
      check_input("{{ name }}", {{ name }}_stream, {{ name }}_quota, {{ name }}_tvalid, {{ name }}_tready);
{%- else %}
      check_output("{{ name }}", {{ name }}_stream, {{ name }}_quota, {{ name }}_values, {# -#}
                   {{ stream.port.plain("_tdata") }}, {{ name }}_tvalid, {{ name }}_tready
      {%- if stream.gaps.is_some() %}, in_gap => {{ name }}_gaps({{ name }}_stream.count) = 1{% endif %}
      {%- if stream.is_open_ended %}, open_ended => true{% endif %});
{%- endif %}
{%- endfor %}
{%- for array in arrays %}
{%- let name = array.port.name %}
      serve("{{ name }}", {{ name }}_memory, {{ name }}_addr, {{ name }}_en, {{ name }}_we, {# -#}
            {{ name }}_wdata, {{ name }}_rdata);
{%- endfor %}
{%- if turns.is_some() %}
      check_turns;
{%- endif %}
{%- if let Some(batches) = batches %}
      if {{ batches.stream }}_tvalid = '1' and {{ batches.stream }}_tready = '1' then
        latency := cycle when {{ batches.stream }}_stream.count = {{ batches.first_length }} else latency;
        warm := cycle when {{ batches.stream }}_stream.count = {{ batches.warm_length }} else warm;
        last := cycle;
      end if;
{%- endif %}
{%- for stream in streams %}
      sign({{ stream.id + 1 }}, {{ stream.port.name }}_tvalid and {{ stream.port.name }}_tready);
{%- endfor %}
{%- for array in arrays %}
      sign({{ loop.index }}, {{ array.port.name }}_en and {{ array.port.name }}_we);
{%- endfor %}
      sign(0, done);
      check_known("done", done);
      if done = '1' then
        if begun = ended then
          fail("done", "is 1 while no call is running; it must last exactly one cycle");
        elsif ended = RETURNS then
          fail("done", "is 1, but the C program did not return: it {{ self.ending() }}");
        end if;
{%- for stream in streams %}
        check_drained("{{ stream.port.name }}", {{ stream.port.name }}_stream, {{ stream.port.name }}_quota);
{%- endfor %}
{%- if turns.is_some() %}
        if turn < TURNS_DUE(begun) then
          fail_turn("is missing at done");
        end if;
{%- endif %}
{%- if let Some(result) = result %}
        check_value("result", ended, {{ result.plain("") }}, RESULTS(ended));
{%- endif %}
        ended := ended + 1;
        duration := cycle;
        quiet := 0;
{%- for array in arrays if array.after.is_some() %}
{%- let name = array.port.name %}
{%- let reloads = trace.stimulus.reloads_arrays %}
        if ended {% if reloads %}<{% endif %}= RETURNS then
          for k in {{ name }}_memory'range loop
            check_value("{{ name }}", k, {{ array.port.plain("_memory(k)") }}, {{ name }}_final(
            {%- if reloads %}(ended - 1) * {{ array.length }} + {% endif %}k));
          end loop;
        end if;
{%- endfor %}
{%- if let Some(result) = result %}
      elsif begun = ended and ended > 0 and {{ result.plain("") }} /= RESULTS(ended - 1) then
        fail("result", "changed to " & to_hstring(result) & " before the next call");
{%- endif %}
      end if;

      check_known("ready", ready);
      if starting and ready = '1' then
        starting := false;
        begun := begun + 1;
        quiet := 0;
      end if;
{% if !self.expects_fault() %}
      -- Stop once all that C did has happened, and nothing else has followed.
      if begun = CALLS and ended = RETURNS{% if turns.is_some() %} and turn = TURNS{% endif %}
{%- for stream in streams %}
        and {{ stream.port.name }}_stream.count = {{ stream.port.name }}_quota(CALLS)
{%- endfor %}
      then
        exit when quiet >= SETTLE;
      elsif quiet >= PATIENCE then
{%- else %}
      if quiet >= PATIENCE then
{%- endif %}
        write(message, "for " & to_string(quiet) & " cycles; waiting for");
{%- for stream in streams %}
        list_if_due("{{ stream.port.name }}", {{ stream.port.name }}_stream, {{ stream.port.name }}_quota);
{%- endfor %}
{%- if turns.is_some() %}
        if turn < TURNS_DUE(begun) then
          write(message, " " & element_of_turn);
        end if;
{%- endif %}
        if begun = ended then
          write(message, string'(" ready"));
        elsif ended < RETURNS then
          write(message, string'(" done"));
{%- if self.expects_fault() %}
        else
          write(message, string'(" fault"));
{%- endif %}
        end if;
        fail("no progress", message.all);
      end if;
    end loop;
{%- if self.has_gaps() %}
    transfers := transfers + skipped;
{%- endif %}
{% if self.expects_fault() %}
    write(message, "PASS: transfers " & to_string(transfers) & ", cycles " & to_string(cycle));
    write(message, ", fault " & to_string(to_integer(unsigned(fault_code))));
{%- else %}
    write(message, "PASS: transfers " & to_string(transfers) & ", cycles " & to_string(duration));
{%- endif %}
{%- if let Some(batches) = batches %}
    write(message, ", latency " & to_string(latency));
{%- if batches.measured > 0 %}
    write(message, ", interval " & to_string(real(last - warm) / {{ batches.measured }}.0, "%.1f"));
{%- endif %}
{%- endif %}
    write(message, ", signature " & to_string(signature));
    writeline(output, message);
    std.env.finish;
  end process;
end architecture;

