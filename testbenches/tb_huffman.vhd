-- Checks each code word against a Huffman code that is built here from the same weights.
--
--   hlsc examples/huffman.c -o huffman.vhd
--   ghdl -a --std=08 huffman.vhd testbenches/streams.vhd testbenches/tb_huffman.vhd
--   ghdl --elab-run --std=08 tb_huffman --ieee-asserts=disable-at-0
library ieee;
use ieee.std_logic_1164.all;
use work.streams.all;

entity tb_huffman is
  generic (N : positive := 10; BATCHES : positive := 20);
end entity;

architecture test of tb_huffman is
  constant M : positive := 10;

  -- The symbols are 0 to N - 1 in each batch.
  function counting return integer_vector is
    variable values : integer_vector(0 to N * BATCHES - 1);
  begin
    for index in values'range loop
      values(index) := index mod N;
    end loop;
    return values;
  end function;

  -- Joins the two lightest trees until one is left. Of equal weights, the older tree goes first.
  function encoded(message, leaves : integer_vector) return integer_vector is
    variable weight, parent, side : integer_vector(0 to 2 * N - 2) := (others => -1);
    variable lightest, node, place : integer;
    variable words : integer_vector(message'range) := (others => 0);
  begin
    weight(leaves'range) := leaves;
    for joined in N to 2 * N - 2 loop
      weight(joined) := 0;
      for child in 0 to 1 loop
        lightest := -1;
        for tree in 0 to joined - 1 loop
          if parent(tree) < 0 and (lightest < 0 or weight(tree) < weight(lightest)) then
            lightest := tree;
          end if;
        end loop;
        parent(lightest) := joined;
        side(lightest) := child;
        weight(joined) := weight(joined) + weight(lightest);
      end loop;
    end loop;
    for index in message'range loop
      next when message(index) >= N;
      node := message(index);
      place := 1;
      while parent(node) >= 0 loop
        words(index) := words(index) + place * side(node);
        place := 2 * place;
        node := parent(node);
      end loop;
      words(index) := words(index) + place;
    end loop;
    return words;
  end function;

  constant ALPHABETS : integer_vector := counting;
  constant FREQUENCIES : integer_vector := random_values(N * BATCHES, 100, 1);
  -- The symbol N is not in the alphabet.
  constant MESSAGES : integer_vector := random_values(M * BATCHES, N + 1, 2);

  signal clk : std_logic := '0';
  signal rst, start, ready, fault : std_logic;
  signal symbols_data, weights_data, text_data, o_data : word;
  signal symbols_valid, symbols_ready, weights_valid, weights_ready, text_valid, text_ready, o_valid, o_ready : std_logic;
begin
  clk <= not clk after 5 ns;

  circuit : entity work.huffman port map (
    clk => clk, rst => rst, start => start, ready => ready, done => open, fault => fault, fault_code => open,
    symbols_tdata => symbols_data, symbols_tvalid => symbols_valid, symbols_tready => symbols_ready,
    weights_tdata => weights_data, weights_tvalid => weights_valid, weights_tready => weights_ready,
    text_tdata => text_data, text_tvalid => text_valid, text_tready => text_ready,
    o_tdata => o_data, o_tvalid => o_valid, o_tready => o_ready);

  assert fault /= '1' report "the circuit raised a fault" severity failure;

  process
  begin
    send(ALPHABETS, clk, symbols_ready, symbols_data, symbols_valid);
    wait;
  end process;

  process
  begin
    send(FREQUENCIES, clk, weights_ready, weights_data, weights_valid);
    wait;
  end process;

  process
  begin
    send(MESSAGES, clk, text_ready, text_data, text_valid);
    wait;
  end process;

  process
  begin
    begin_call(clk, ready, rst, start);
    for index in 0 to BATCHES - 1 loop
      expect(encoded(batch(MESSAGES, index, M), batch(FREQUENCIES, index, N)), clk, o_valid, o_data, o_ready);
    end loop;
    report "PASS";
    std.env.finish;
  end process;
end architecture;
