{%- let entity = bus.names.entity %}
{%- let top_bit = bus.address_bits() - 1 %}
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

-- {{ bus.core() }} behind AXI4-Lite registers. Its streams and arrays pass through.
{%- for line in bus.description() %}
-- {{ line }}
{%- endfor %}
entity {{ entity }} is
  port (
    clk : in std_logic;
    rst : in std_logic;
{%- for port in bus.ports() %}
    {{ port.name }} : {% if port.is_input %}in{% else %}out{% endif %} std_logic
    {%- if let Some(width) = port.width %}_vector({{ width - 1 }} downto 0){% endif %};
{%- endfor %}
    irq : out std_logic
  );
end entity;

architecture rtl of {{ entity }} is
  constant WORDS : natural := {{ bus.words }};
  constant FIRST_PARAMETER : natural := {{ bus.first_parameter_word() }};
  constant OKAY : std_logic_vector(1 downto 0) := "00";
  constant SLVERR : std_logic_vector(1 downto 0) := "10";

  -- All registers as they read, and those of the parameters as they were written.
  signal shown : std_logic_vector(32 * WORDS - 1 downto 0);
  signal written : std_logic_vector(32 * WORDS - 1 downto 0) := (others => '0');
  signal start, running, finished, resetting, on_done, on_fault : std_logic := '0';
  signal accepting, responding, replying, interrupting : std_logic := '0';
  signal core_rst, ready, done, fault : std_logic;
  signal fault_code : std_logic_vector(7 downto 0);
{%- if let Some(result) = bus.result %}
  signal result : std_logic_vector({{ result.ty.width() - 1 }} downto 0);
{%- endif %}
begin
  core : entity work.{{ bus.core() }} port map (
    clk => clk, rst => core_rst, start => start, ready => ready, done => done,
    {%- if bus.result.is_some() %} result => result,{% endif %}
{%- for value in bus.parameters %}
    {{ value.name }} => written({{ value.high() }} downto {{ value.low() }}),
{%- endfor %}
{%- for port in bus.passed_ports() %}
    {{ port.name }} => {{ port.name }},
{%- endfor %}
    fault => fault, fault_code => fault_code
  );

  core_rst <= rst or resetting;

  -- Nothing is offered or taken in a reset, even in its first cycle.
  s_axi_awready <= accepting and not rst;
  s_axi_wready <= accepting and not rst;
  s_axi_bvalid <= responding and not rst;
  s_axi_arready <= not replying and not rst;
  s_axi_rvalid <= replying and not rst;
  irq <= interrupting and not rst;

  process (written, start, running, finished, fault, fault_code, on_done, on_fault{% if bus.result.is_some() %}, result{% endif %})
  begin
    shown <= (others => '0');
    shown(0) <= start;
    shown(34 downto 32) <= fault & finished & not (start or running or fault);
    shown(47 downto 40) <= fault_code;
    shown(66 downto 65) <= on_fault & on_done;
{%- if let Some(result) = bus.result %}
    shown({{ result.high() }} downto {{ result.low() }}) <= result;
{%- endif %}
{%- for value in bus.parameters %}
    shown({{ value.high() }} downto {{ value.low() }}) <= written({{ value.high() }} downto {{ value.low() }});
{%- endfor %}
  end process;

  process (clk)
    variable word : natural;
  begin
    if rising_edge(clk) then
      interrupting <= (finished and on_done) or (fault and on_fault);
      resetting <= '0';
      if start = '1' and ready = '1' then
        start <= '0';
      end if;

      -- A write is taken a cycle after its address and its data have both come, so no input leads straight to an output.
      accepting <= s_axi_awvalid and s_axi_wvalid and not accepting and not responding;
      responding <= accepting or (responding and not s_axi_bready);
      if accepting = '1' then
        word := to_integer(unsigned(s_axi_awaddr({{ top_bit }} downto 2)));
        s_axi_bresp <= SLVERR;
        if word < 3 or (word >= FIRST_PARAMETER and word < WORDS) then
          s_axi_bresp <= OKAY;
        end if;
        if s_axi_wstrb(0) = '1' then
          if word = 0 and s_axi_wdata(0) = '1' and start = '0' and running = '0' then
            start <= '1';
            finished <= '0';
          elsif word = 1 and s_axi_wdata(1) = '1' then
            finished <= '0';
          elsif word = 2 then
            on_done <= s_axi_wdata(1);
            on_fault <= s_axi_wdata(2);
          end if;
          if word = 0 then
            resetting <= s_axi_wdata(1);
          end if;
        end if;
        for byte in 4 * FIRST_PARAMETER to 4 * WORDS - 1 loop
          if word = byte / 4 and s_axi_wstrb(byte mod 4) = '1' then
            written(8 * byte + 7 downto 8 * byte) <= s_axi_wdata(8 * (byte mod 4) + 7 downto 8 * (byte mod 4));
          end if;
        end loop;
      end if;

      if replying = '1' then
        replying <= not s_axi_rready;
      elsif s_axi_arvalid = '1' then
        replying <= '1';
        s_axi_rdata <= (others => '0');
        s_axi_rresp <= SLVERR;
        for k in 0 to WORDS - 1 loop
          if to_integer(unsigned(s_axi_araddr({{ top_bit }} downto 2))) = k then
            s_axi_rdata <= shown(32 * k + 31 downto 32 * k);
            s_axi_rresp <= OKAY;
          end if;
        end loop;
      end if;

      running <= (start and ready) or (running and not done);
      if done = '1' then
        finished <= '1';
      end if;
      if core_rst = '1' then
        start <= '0';
        running <= '0';
        finished <= '0';
      end if;
      if rst = '1' then
        interrupting <= '0';
        on_done <= '0';
        on_fault <= '0';
        accepting <= '0';
        responding <= '0';
        replying <= '0';
        written <= (others => '0');
      end if;
    end if;
  end process;
end architecture;

