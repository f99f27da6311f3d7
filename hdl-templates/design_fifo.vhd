-- Counts up to DEPTH messages, and holds their data if DEPTH is 1 or 2. It is never overfilled, or popped when empty.
entity {{ names.fifo_entity }} is
  generic (DEPTH, COUNT_BITS : positive; INITIAL_COUNT : natural := 0; WIDTH : positive := 1);
  port (clk, rst, push, pop : in std_logic; valid, full : out std_logic;
    data : in unsigned(WIDTH - 1 downto 0); head : out unsigned(WIDTH - 1 downto 0));
end entity;

architecture rtl of {{ names.fifo_entity }} is
  constant MOST : unsigned(COUNT_BITS - 1 downto 0) := to_unsigned(DEPTH, COUNT_BITS);
  signal count, step : unsigned(COUNT_BITS - 1 downto 0) := (others => '0');
  signal newer, older : unsigned(WIDTH - 1 downto 0) := (others => '0');
begin
  valid <= '0' when count = 0 else '1';
  full <= '1' when (count and MOST) = MOST else '0';
  head <= older when DEPTH = 2 and count(COUNT_BITS - 1) = '1' else newer;
  step <= (others => '1') when pop = '1' else to_unsigned(1, COUNT_BITS);

  process (clk) begin
    if rising_edge(clk) then
      if (push xor pop) = '1' then count <= count + step; end if;
      if push = '1' then newer <= data; older <= newer; end if;
      if rst = '1' then count <= to_unsigned(INITIAL_COUNT, COUNT_BITS); end if;
    end if;
  end process;
end architecture;
