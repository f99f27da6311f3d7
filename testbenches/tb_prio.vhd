-- Checks that each batch leaves the priority queue in order.
--
--   hlsc examples/prio.c -o prio.vhd
--   ghdl -a --std=08 prio.vhd testbenches/streams.vhd testbenches/tb_prio.vhd
--   ghdl --elab-run --std=08 tb_prio --ieee-asserts=disable-at-0
library ieee;
use ieee.std_logic_1164.all;
use work.streams.all;

entity tb_prio is
  generic (N : positive := 10; BATCHES : positive := 20);
end entity;

architecture test of tb_prio is
  constant VALUES : integer_vector := random_values(N * BATCHES, 1000, 1);

  signal clk : std_logic := '0';
  signal rst, start, ready, fault : std_logic;
  signal i_data, o_data : word;
  signal i_valid, i_ready, o_valid, o_ready : std_logic;
begin
  clk <= not clk after 5 ns;

  circuit : entity work.prio port map (
    clk => clk, rst => rst, start => start, ready => ready, done => open, fault => fault, fault_code => open,
    i_tdata => i_data, i_tvalid => i_valid, i_tready => i_ready,
    o_tdata => o_data, o_tvalid => o_valid, o_tready => o_ready);

  assert fault /= '1' report "the circuit raised a fault" severity failure;

  process
  begin
    send(VALUES, clk, i_ready, i_data, i_valid);
    wait;
  end process;

  process
  begin
    begin_call(clk, ready, rst, start);
    for index in 0 to BATCHES - 1 loop
      expect(sorted(batch(VALUES, index, N)), clk, o_valid, o_data, o_ready);
    end loop;
    report "PASS";
    std.env.finish;
  end process;
end architecture;
