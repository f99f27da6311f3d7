-- A self-checking testbench for gather, written by hlsc 0.1.0.
--
-- The tables below come from a native run of the C program, which returned.
-- The streams stall at random: inputs have gaps and outputs meet back-pressure.
--
--   ghdl -a --std=08 gather.vhd tb_gather.vhd
--   ghdl --elab-run --std=08 tb_gather --ieee-asserts=disable --max-stack-alloc=0
--
-- It prints PASS and the cycle counts, or stops at the first error with a non-zero exit status.
-- Cycle 0 is the one in which the first call begins.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use std.textio.all;

entity tb_gather is
  generic (
    SEED     : positive := 1428275906;  -- of the stalls
    PATIENCE : positive := 1000000;  -- cycles to wait for any progress
    SETTLE   : positive := 100  -- cycles to watch for stray activity at the end
  );
end entity;

architecture simulation of tb_gather is
  type words is array (natural range <>) of std_logic_vector;

  constant CALLS   : natural := 2;  -- calls that the C program began
  constant RETURNS : natural := 2;  -- those of them that came to an end

  signal clk : std_logic := '0';
  signal rst : std_logic := '1';
  signal start : std_logic := '0';
  signal ready, done, fault : std_logic;
  signal fault_code : std_logic_vector(7 downto 0);

  -- The result of each call.
  signal result : std_logic_vector(31 downto 0);
  constant RESULTS : words(0 to 1)(31 downto 0) := (x"00000073", x"0000008B");

  -- Parameter count, and its value in each call.
  signal count_arg : std_logic_vector(7 downto 0) := (others => '1');
  constant count_values : words(0 to 1)(7 downto 0) := (others => x"04");

  -- Parameter range_2, and its value in each call.
  signal range_2_arg : std_logic_vector(31 downto 0) := (others => '1');
  constant range_2_values : words(0 to 1)(31 downto 0) := (x"000AFFFB", x"00640000");

  -- Array name, and what it holds before and after the run.
  signal name_addr : std_logic_vector(1 downto 0);
  signal name_en, name_we : std_logic;
  signal name_wdata, name_rdata : std_logic_vector(7 downto 0) := (others => '1');
  constant name_initial : words(0 to 3)(7 downto 0) := (x"61", x"0A", x"41", x"00");
  constant name_final : words(0 to 3)(7 downto 0) := (x"61", x"0A", x"41", x"00");

  -- Array scales, and what it holds before and after the run.
  signal scales_addr : std_logic_vector(23 downto 0);
  signal scales_en, scales_we : std_logic;
  signal scales_wdata, scales_rdata : std_logic_vector(31 downto 0) := (others => '1');
  constant scales_initial : words(0 to 1)(31 downto 0) := (x"3FC00000", x"3FC00001");
  constant scales_final : words(0 to 1)(31 downto 0) := (x"3FC00000", x"3FC00001");

  -- Input stream in. Entry k of a quota counts the transfers that C made in its first k calls.
  signal in_tdata : std_logic_vector(31 downto 0) := (others => '1');
  signal in_tvalid, in_tready : std_logic := '0';
  constant in_quota : integer_vector(0 to CALLS) := (0, 4, 8);
  constant in_values : words(0 to 7)(31 downto 0) := (
    x"00000007", x"FFFFFFFD", x"00000010", x"00000004", x"00000005", x"00000009", x"00000008", x"00000258"
  );

  -- Output stream out.
  signal out_tdata : std_logic_vector(31 downto 0) := (others => '1');
  signal out_tvalid, out_tready : std_logic := '0';
  constant out_quota : integer_vector(0 to CALLS) := (0, 3, 6);
  constant out_values : words(0 to 5)(31 downto 0) := (
    x"BFC00000", x"BFC00001", x"3FC00001", x"3FC00000", x"BFC00001", x"3FC00001"
  );
begin
  clk <= not clk after 5 ns;

  dut : entity work.gather
    port map (
      clk => clk, rst => rst, start => start, ready => ready, done => done, result => result,
      count => count_arg,
      range_2 => range_2_arg,
      name_addr => name_addr, name_en => name_en, name_we => name_we,
      name_wdata => name_wdata, name_rdata => name_rdata,
      scales_addr => scales_addr, scales_en => scales_en, scales_we => scales_we,
      scales_wdata => scales_wdata, scales_rdata => scales_rdata,
      in_tdata => in_tdata, in_tvalid => in_tvalid, in_tready => in_tready,
      out_tdata => out_tdata, out_tvalid => out_tvalid, out_tready => out_tready,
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
    variable latency   : natural := 0;  -- the cycle that completed the first batch
    variable warm      : natural := 0;  -- the cycle that completed the warm-up
    variable last      : natural := 0;  -- the cycle that completed the last batch
    variable noise     : integer := SEED;
    variable idle      : natural := 0;  -- cycles left before the next call

    type progress is record
      pause   : natural;  -- cycles left of a stall
      count   : natural;  -- transfers so far
      waiting : boolean;  -- a value was offered in the last cycle, and not taken
    end record;
    variable in_stream : progress := (pause => 0, count => 0, waiting => false);
    variable out_stream : progress := (pause => 0, count => 0, waiting => false);
    variable name_memory : words(0 to 4 - 1)(7 downto 0);
    variable scales_memory : words(0 to 2 - 1)(31 downto 0);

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

    -- Offers the next value of an input, and keeps it there until it is taken.
    procedure offer(stream : inout progress; values : words; signal tdata : out std_logic_vector;
                    signal tvalid : out std_logic) is
      variable go : boolean;
    begin
      stall(stream.pause, go);
      if stream.count < values'length and (go or stream.waiting) then
        tvalid <= '1';
        tdata <= values(stream.count);
      else
        tvalid <= '0';
        tdata <= (tdata'range => '1');
      end if;
    end procedure;

    -- Is ready for the next value of an output.
    procedure accept(stream : inout progress; signal tready : out std_logic; limit : natural := natural'high) is
      variable go : boolean;
    begin
      stall(stream.pause, go);
      tready <= '1' when go and stream.count < limit else '0';
    end procedure;

    procedure follow_handshake(stream : inout progress; tvalid, tready : std_logic) is
    begin
      stream.waiting := tvalid = '1' and tready = '0';
      if tvalid = '1' and tready = '1' then
        stream.count := stream.count + 1;
        transfers := transfers + 1;
        quiet := 0;
      end if;
    end procedure;

    procedure check_input(name : string; stream : inout progress; quota : integer_vector;
                          tvalid, tready : std_logic) is
    begin
      if tvalid = '1' then
        check_known(name & "_tready", tready);
        if tready = '1' and stream.count = quota(begun) then
          fail(item(name, stream.count), "was taken, but the C program does not read it here");
        end if;
      end if;
      follow_handshake(stream, tvalid, tready);
    end procedure;

    procedure check_output(name : string; stream : inout progress; quota : integer_vector; values : words;
                           tdata : std_logic_vector; tvalid, tready : std_logic; open_ended : boolean := false) is
    begin
      check_known(name & "_tvalid", tvalid);
      if tvalid /= '1' then
        if stream.waiting then
          fail(item(name, stream.count), "was withdrawn while stalled");
        end if;
      elsif stream.count < quota(begun) then
        if stream.waiting and tdata /= values(stream.count) then
          fail(item(name, stream.count), "changed to " & to_hstring(tdata) & " while stalled");
        end if;
        check_value(name, stream.count, tdata, values(stream.count));
      elsif not (open_ended and begun = CALLS) then
        fail(item(name, stream.count), "is offered as " & to_hstring(tdata) & ", but the C program writes no more");
      end if;
      if tvalid = '1' and tready = '1' then
        duration := cycle;
      end if;
      follow_handshake(stream, tvalid, tready);
    end procedure;

    procedure check_drained(name : string; stream : progress; quota : integer_vector) is
    begin
      if stream.count < quota(begun) then
        fail("done", "is 1 before the transfer of " & item(name, stream.count));
      end if;
    end procedure;

    procedure list_if_due(name : string; stream : progress; quota : integer_vector) is
    begin
      if stream.count < quota(begun) then
        write(message, " " & item(name, stream.count));
      end if;
    end procedure;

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
  begin
    for k in 1 to 4 loop
      wait until rising_edge(clk);
    end loop;
    rst <= '0';
    wait until rising_edge(clk);

    loop
      -- Drive the inputs of the coming cycle. Data that is not valid is all ones.
      if not starting and begun = ended and begun < CALLS then
        if begun = 0 then
          name_memory := name_initial;
        end if;
        if begun = 0 then
          scales_memory := scales_initial;
        end if;
        stall(idle, starting);
      end if;
      start <= '1' when starting else '0';
      count_arg <= count_values(begun) when starting else (count_arg'range => '1');
      range_2_arg <= range_2_values(begun) when starting else (range_2_arg'range => '1');
      if begun > 0 then
        offer(in_stream, in_values, in_tdata, in_tvalid);
        accept(out_stream, out_tready);
      end if;

      -- Check what the circuit shows at the clock edge.
      wait until rising_edge(clk);
      quiet := quiet + 1;
      if begun > 0 then
        cycle := cycle + 1;
      end if;

      check_known("fault", fault);
      if fault = '1' then
        fail("fault", "raised with code 0x" & to_hstring(fault_code));
      end if;

      check_input("in", in_stream, in_quota, in_tvalid, in_tready);
      check_output("out", out_stream, out_quota, out_values, out_tdata, out_tvalid, out_tready);
      serve("name", name_memory, name_addr, name_en, name_we, name_wdata, name_rdata);
      serve("scales", scales_memory, scales_addr, scales_en, scales_we, scales_wdata, scales_rdata);
      if out_tvalid = '1' and out_tready = '1' then
        latency := cycle when out_stream.count = 3 else latency;
        warm := cycle when out_stream.count = 3 else warm;
        last := cycle;
      end if;
      sign(1, in_tvalid and in_tready);
      sign(2, out_tvalid and out_tready);
      sign(1, name_en and name_we);
      sign(2, scales_en and scales_we);
      sign(0, done);
      check_known("done", done);
      if done = '1' then
        if begun = ended then
          fail("done", "is 1 while no call is running; it must last exactly one cycle");
        elsif ended = RETURNS then
          fail("done", "is 1, but the C program did not return: it returned");
        end if;
        check_drained("in", in_stream, in_quota);
        check_drained("out", out_stream, out_quota);
        check_value("result", ended, result, RESULTS(ended));
        ended := ended + 1;
        duration := cycle;
        quiet := 0;
        if ended = RETURNS then
          for k in name_memory'range loop
            check_value("name", k, name_memory(k), name_final(k));
          end loop;
        end if;
        if ended = RETURNS then
          for k in scales_memory'range loop
            check_value("scales", k, scales_memory(k), scales_final(k));
          end loop;
        end if;
      elsif begun = ended and ended > 0 and result /= RESULTS(ended - 1) then
        fail("result", "changed to " & to_hstring(result) & " before the next call");
      end if;

      check_known("ready", ready);
      if starting and ready = '1' then
        starting := false;
        begun := begun + 1;
        quiet := 0;
      end if;

      -- Stop once all that C did has happened, and nothing else has followed.
      if begun = CALLS and ended = RETURNS
        and in_stream.count = in_quota(CALLS)
        and out_stream.count = out_quota(CALLS)
      then
        exit when quiet >= SETTLE;
      elsif quiet >= PATIENCE then
        write(message, "for " & to_string(quiet) & " cycles; waiting for");
        list_if_due("in", in_stream, in_quota);
        list_if_due("out", out_stream, out_quota);
        if begun = ended then
          write(message, string'(" ready"));
        elsif ended < RETURNS then
          write(message, string'(" done"));
        end if;
        fail("no progress", message.all);
      end if;
    end loop;

    write(message, "PASS: transfers " & to_string(transfers) & ", cycles " & to_string(duration));
    write(message, ", latency " & to_string(latency));
    write(message, ", interval " & to_string(real(last - warm) / 1.0, "%.1f"));
    write(message, ", signature " & to_string(signature));
    writeline(output, message);
    std.env.finish;
  end process;
end architecture;
