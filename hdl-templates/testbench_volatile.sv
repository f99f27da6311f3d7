{#- The part of testbench.sv that compares the accesses to volatile arrays. #}

  // The accesses to volatile arrays, in the order of the C program. The kind of a read is 0, of a write 1, and of a
  // write that reads the element first 2. A row is a place among the values that are written to that array.
  // Peers are the following reads of the same statement, which may come first.
{%- let last = turns.count.max(1) - 1 %}
  localparam int TURNS = {{ turns.count }};
  localparam int TURN_PORTS [0:{{ last }}] = '{ {{- turns.ports -}} };
  localparam int TURN_INDICES [0:{{ last }}] = '{ {{- turns.indices -}} };
  localparam int TURN_KINDS [0:{{ last }}] = '{ {{- turns.kinds -}} };
  localparam int TURN_ROWS [0:{{ last }}] = '{ {{- turns.rows -}} };
  localparam int TURN_PEERS [0:{{ last }}] = '{ {{- turns.peers -}} };
  localparam int TURNS_DUE [0:CALLS] = '{ {{- turns.due -}} };
  int turn = 0;  // the first that has not been made
  bit made [0:TURNS];
  initial foreach (made[k]) made[k] = 0;
  int turns_allowed = 0;  // those that C has made by the end of the running call

  function automatic string element_of_turn;
{%- for array in bench.arrays if array.written.is_some() %}
    if (TURN_PORTS[turn] == {{ array.id }}) return $sformatf("{{ array.port.name }}(%0d)", TURN_INDICES[turn]);
{%- endfor %}
    return "";
  endfunction

  task automatic fail_turn(string complaint);
    string expected = "makes no more";
    if (turn < turns_allowed) begin
      expected = $sformatf("reads %s", element_of_turn());
{%- for array in bench.arrays if array.written.is_some() %}
      if (TURN_KINDS[turn] != 0 && TURN_PORTS[turn] == {{ array.id }})
        expected = $sformatf("writes 0x%h to %s", {{ array.port.name }}_written[TURN_ROWS[turn]], element_of_turn());
{%- endfor %}
    end
    fail($sformatf("volatile access %0d: %s, but C %s", turn, complaint, expected));
  endtask

  function automatic bit concerns(int k, int id, longint addr);
    return k < turns_allowed && !made[k] && TURN_PORTS[k] == id && addr == TURN_INDICES[k];
  endfunction

  task automatic check_turns;
{%- for array in bench.arrays if array.written.is_some() %}
    bit {{ array.port.name }}_unmatched = {{ array.port.name }}_en;
{%- endfor %}
    turns_allowed = TURNS_DUE[starting && ready ? begun + 1 : begun];
    // Accesses in one cycle may count in any order.
    for (int round = 0; round < {{ bench.arrays.len() }}; round++) begin
{%- for array in bench.arrays if array.written.is_some() %}
{%- let name = array.port.name %}
      for (int k = turn; {{ name }}_unmatched && k < TURNS && k <= turn + TURN_PEERS[turn]; k++)
        if (concerns(k, {{ array.id }}, {{ name }}_addr) && {{ name }}_we == (TURN_KINDS[k] != 0)
            && (!{{ name }}_we || {{ array.port.plain("_wdata") }} == {{ name }}_written[TURN_ROWS[k]])) begin
          {{ name }}_unmatched = 0;
          made[k] = 1;
          quiet = 0;
        end
      while (made[turn]) turn++;
{%- endfor %}
    end
{%- for array in bench.arrays if array.is_exact %}
{%- let name = array.port.name %}
    if ({{ name }}_unmatched{% if turns.is_open_ended %} && turn < TURNS{% endif %}) begin
      if ({{ name }}_we) fail_turn($sformatf("writes 0x%h to {{ name }}(%0d)", {{ name }}_wdata, {{ name }}_addr));
      else if (!(concerns(turn, {{ array.id }}, {{ name }}_addr) && TURN_KINDS[turn] == 2))
        fail_turn($sformatf("reads {{ name }}(%0d)", {{ name }}_addr));
    end
{%- endfor %}
  endtask
