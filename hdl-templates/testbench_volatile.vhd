{#- The procedures of testbench.vhd that compare the accesses to volatile arrays. #}

    -- The accesses that C has made by the end of the running call, or of the one that begins in this cycle.
    impure function turns_allowed return natural is
    begin
      if starting and ready = '1' then
        return TURNS_DUE(begun + 1);
      end if;
      return TURNS_DUE(begun);
    end function;

    impure function element_of_turn return string is
    begin
{%- for array in arrays if array.written.is_some() %}
      if TURN_PORTS(turn) = {{ array.id }} then
        return item("{{ array.port.name }}", TURN_INDICES(turn));
      end if;
{%- endfor %}
      return "";
    end function;

    procedure fail_turn(complaint : string) is
      constant subject : string := "volatile access " & to_string(turn);
    begin
      if turn = turns_allowed then
        fail(subject, complaint & ", but C makes no more");
      elsif TURN_KINDS(turn) = 0 then
        fail(subject, complaint & ", but C reads " & element_of_turn);
{%- for array in arrays if array.written.is_some() %}
      elsif TURN_PORTS(turn) = {{ array.id }} then
        fail(subject, complaint & ", but C writes 0x" & to_hstring({{ array.port.name }}_written(TURN_ROWS(turn)))
                      & " to " & element_of_turn);
{%- endfor %}
      end if;
    end procedure;

    impure function concerns(k, id : natural; addr : std_logic_vector) return boolean is
    begin
      return k < turns_allowed and not made(k) and TURN_PORTS(k) = id and unsigned(addr) = TURN_INDICES(k);
    end function;

    procedure match_turn(id : natural; unmatched : inout boolean; addr : std_logic_vector; we : std_logic;
                         wdata : std_logic_vector; written : words) is
    begin
      if turn = TURNS then
        return;
      end if;
      for k in turn to turn + TURN_PEERS(turn) loop
        if unmatched and concerns(k, id, addr) and (we = '1') = (TURN_KINDS(k) /= 0)
          and (we /= '1' or wdata = written(TURN_ROWS(k)))
        then
          unmatched := false;
          made(k) := true;
          quiet := 0;
        end if;
      end loop;
      while made(turn) loop
        turn := turn + 1;
      end loop;
    end procedure;

    -- For an access that is not C's next.
    procedure refuse_turn(name : string; id : natural; addr : std_logic_vector; we : std_logic;
                          wdata : std_logic_vector) is
      constant element : string := item(name, to_integer(resize(unsigned(addr), 31)));
    begin
{%- if turns.is_open_ended %}
      if turn = TURNS then  -- C was not followed beyond here
        return;
      end if;
{%- endif %}
      if we = '1' then
        fail_turn("writes 0x" & to_hstring(wdata) & " to " & element);
      elsif not (concerns(turn, id, addr) and TURN_KINDS(turn) = 2) then
        fail_turn("reads " & element);
      end if;
    end procedure;

    procedure check_turns is
    begin
{%- for array in arrays if array.written.is_some() %}
      {{ array.port.name }}_unmatched := {{ array.port.name }}_en = '1';
{%- endfor %}
      -- Accesses in one cycle may count in any order.
      for round in 1 to {{ arrays.len() }} loop
{%- for array in arrays if array.written.is_some() %}
{%- let name = array.port.name %}
        match_turn({{ array.id }}, {{ name }}_unmatched, {{ name }}_addr, {{ name }}_we, {# -#}
                   {{ array.port.plain("_wdata") }}, {{ name }}_written);
{%- endfor %}
      end loop;
{%- for array in arrays if array.is_exact %}
{%- let name = array.port.name %}
      if {{ name }}_unmatched then
        refuse_turn("{{ name }}", {{ array.id }}, {{ name }}_addr, {{ name }}_we, {{ array.port.plain("_wdata") }});
      end if;
{%- endfor %}
    end procedure;
