-- Checks that a batch from each input leaves as one batch, in order.
--
--   hlsc examples/merge.c -o merge.vhd
--   ghdl -a --std=08 merge.vhd testbenches/streams.vhd testbenches/tb_merge.vhd
--   ghdl --elab-run --std=08 tb_merge --ieee-asserts=disable-at-0
library ieee;
use ieee.std_logic_1164.all;
use work.streams.all;

entity tb_merge is
  generic (N : positive := 10; BATCHES : positive := 20);
end entity;

architecture test of tb_merge is
  constant FIRST : integer_vector := random_values(N * BATCHES, 1000, 1);
  constant SECOND : integer_vector := random_values(N * BATCHES, 1000, 2);

  signal clk : std_logic := '0';
  signal rst, start, ready, fault : std_logic;
  signal i1_data, i2_data, o_data : word;
  signal i1_valid, i1_ready, i2_valid, i2_ready, o_valid, o_ready : std_logic;
begin
  clk <= not clk after 5 ns;

  circuit : entity work.merge port map (
    clk => clk, rst => rst, start => start, ready => ready, done => open, fault => fault, fault_code => open,
    i1_tdata => i1_data, i1_tvalid => i1_valid, i1_tready => i1_ready,
    i2_tdata => i2_data, i2_tvalid => i2_valid, i2_tready => i2_ready,
    o_tdata => o_data, o_tvalid => o_valid, o_tready => o_ready);

  assert fault /= '1' report "the circuit raised a fault" severity failure;

  process
  begin
    send(FIRST, clk, i1_ready, i1_data, i1_valid);
    wait;
  end process;

  process
  begin
    send(SECOND, clk, i2_ready, i2_data, i2_valid);
    wait;
  end process;

  process
  begin
    begin_call(clk, ready, rst, start);
    for index in 0 to BATCHES - 1 loop
      expect(sorted(batch(FIRST, index, N) & batch(SECOND, index, N)), clk, o_valid, o_data, o_ready);
    end loop;
    report "PASS";
    std.env.finish;
  end process;
end architecture;
