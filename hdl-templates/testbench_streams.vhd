{#- The procedures of testbench.vhd that drive and check streams. -#}
{%- macro pace() -%}
{%- if pacing == Pacing::Lockstep %}
      go := transfers = ORDER'length or ORDER(transfers) = stream.id;
{%- else if self.seed().is_some() %}
      stall(stream.pause, go);
{%- endif %}
{%- endmacro -%}
{%- let paced = pacing != Pacing::Free %}

    -- Offers the next value of an input, and keeps it there until it is taken.
    procedure offer(stream : inout progress; values : words; signal tdata : out std_logic_vector;
                    signal tvalid : out std_logic) is
{%- if paced %}
      variable go : boolean;
{%- endif %}
    begin
{%- call pace() %}{% endcall %}
      if stream.count < values'length{% if paced %} and (go or stream.waiting){% endif %} then
        tvalid <= '1';
        tdata <= values(stream.count);
      else
        tvalid <= '0';
        tdata <= (tdata'range => '1');
      end if;
    end procedure;

    -- Is ready for the next value of an output.
    procedure accept(stream : inout progress; signal tready : out std_logic; limit : natural := natural'high) is
{%- if paced %}
      variable go : boolean;
{%- endif %}
    begin
{%- call pace() %}{% endcall %}
      tready <= '1' when {% if paced %}go and {% endif %}stream.count < limit else '0';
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
                           tdata : std_logic_vector; tvalid, tready : std_logic;
                           {% if self.has_gaps() %}in_gap, {% endif %}open_ended : boolean := false) is
    begin
      check_known(name & "_tvalid", tvalid);
{%- if self.has_gaps() %}
      if in_gap and tvalid = '1' and tdata /= values(stream.count)
        and (tdata = x"20" or tdata = x"2B" or tdata = x"2D")
      then
        stream.waiting := tready = '0';
        skipped := skipped + 1 when tready = '1' else skipped;
        return;
      end if;
{%- endif %}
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
