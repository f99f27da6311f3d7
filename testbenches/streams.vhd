-- What the three testbenches share: test data, and both ends of a stream with random stalls.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use ieee.math_real.all;

package streams is
  subtype word is std_logic_vector(31 downto 0);

  -- `count` numbers from 0 to `limit` - 1, the same for each seed.
  function random_values(count, limit, seed : positive) return integer_vector;
  function sorted(values : integer_vector) return integer_vector;
  -- Part `index` of `values`, of which each has `size` numbers. It is indexed from 0.
  function batch(values : integer_vector; index : natural; size : positive) return integer_vector;

  -- Resets the circuit, and starts a call.
  procedure begin_call(signal clk, ready : in std_logic; signal rst, start : out std_logic);
  procedure send(values : integer_vector; signal clk, ready : in std_logic; signal data : out word;
                 signal valid : out std_logic);
  -- Stops the simulation unless the stream carries `values` next.
  procedure expect(values : integer_vector; signal clk, valid : in std_logic; signal data : in word;
                   signal ready : out std_logic);
end package;

package body streams is
  constant PATIENCE : time := 1 ms;

  function random_values(count, limit, seed : positive) return integer_vector is
    variable first, second : positive := seed;
    variable fraction : real;
    variable values : integer_vector(0 to count - 1);
  begin
    for index in values'range loop
      uniform(first, second, fraction);
      values(index) := integer(floor(fraction * real(limit)));
    end loop;
    return values;
  end function;

  function sorted(values : integer_vector) return integer_vector is
    variable result : integer_vector(0 to values'length - 1) := values;
  begin
    for pass in result'range loop
      for index in 1 to result'high loop
        if result(index) < result(index - 1) then
          result(index - 1 to index) := (result(index), result(index - 1));
        end if;
      end loop;
    end loop;
    return result;
  end function;

  function batch(values : integer_vector; index : natural; size : positive) return integer_vector is
    constant result : integer_vector(0 to size - 1) := values(index * size to index * size + size - 1);
  begin
    return result;
  end function;

  procedure begin_call(signal clk, ready : in std_logic; signal rst, start : out std_logic) is
  begin
    rst <= '1';
    start <= '0';
    wait until rising_edge(clk);
    rst <= '0';
    start <= '1';
    wait until rising_edge(clk) and ready = '1';
    start <= '0';
  end procedure;

  -- Waits for up to two cycles, as the number decides.
  procedure dawdle(number : integer; signal clk : in std_logic) is
  begin
    for cycle in 1 to number mod 3 loop
      wait until rising_edge(clk);
    end loop;
  end procedure;

  procedure send(values : integer_vector; signal clk, ready : in std_logic; signal data : out word;
                 signal valid : out std_logic) is
  begin
    for index in values'range loop
      valid <= '0';
      data <= (others => '0');
      dawdle(values(index), clk);
      valid <= '1';
      data <= std_logic_vector(to_signed(values(index), word'length));
      wait until rising_edge(clk) and ready = '1';
    end loop;
    valid <= '0';
  end procedure;

  procedure expect(values : integer_vector; signal clk, valid : in std_logic; signal data : in word;
                   signal ready : out std_logic) is
  begin
    for index in values'range loop
      ready <= '0';
      dawdle(values(index), clk);
      ready <= '1';
      wait until rising_edge(clk) and valid = '1' for PATIENCE;
      assert valid = '1' report "no output" severity failure;
      assert to_integer(signed(data)) = values(index)
        report "got " & to_string(to_integer(signed(data))) & ", expected " & to_string(values(index))
        severity failure;
    end loop;
  end procedure;
end package body;
