//! The words that no identifier may be, in lower case.

/// The keywords of VHDL-2008, and what the printed text takes from its libraries.
const VHDL: &str = "abs access after alias all and architecture array assert assume assume_guarantee attribute begin \
    block body buffer bus case component configuration constant context cover default disconnect downto else elsif end \
    entity exit fairness file for force function generate generic group guarded if impure in inertial inherit inout is \
    label library linkage literal loop map mod nand new next nor not null of on open or others out package parameter \
    port postponed procedure process property protected pure range record register reject release rem report restrict \
    restrict_guarantee return rol ror select sequence severity shared signal sla sll sra srl strong subtype then to \
    transport type unaffected units until use variable vmode vprop vunit wait when while with xnor xor \
    ieee std work natural numeric_std resize rising_edge rtl rw_addr_collision std_logic std_logic_1164 \
    std_logic_vector to_integer unsigned";

/// The keywords that VHDL-2019 adds. Only the top entity and its ports may have these names.
pub const VHDL_2019: [&str; 3] = ["private", "view", "vpkg"];

/// The keywords of SystemVerilog, which include those of Verilog, and its built-in classes.
const VERILOG: &str = "accept_on always always_comb always_ff always_latch assign automatic before bind bins binsof \
    bit break buf bufif0 bufif1 byte casex casez cell chandle checker class clocking cmos config const constraint \
    continue covergroup coverpoint cross deassign defparam design disable dist do edge endcase endchecker endclass \
    endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram \
    endproperty endsequence endspecify endtable endtask enum event eventually expect export extends extern final \
    first_match foreach forever fork forkjoin genvar global highz0 highz1 iff ifnone ignore_bins illegal_bins \
    implements implies import incdir include initial input inside instance int integer interconnect interface \
    intersect join join_any join_none large let liblist local localparam logic longint macromodule mailbox matches \
    medium modport module negedge nettype nexttime nmos noshowcancelled notif0 notif1 output packed pmos posedge \
    primitive priority program pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent rand randc randcase \
    randomize randsequence rcmos real realtime ref reg reject_on repeat rnmos rpmos rtran rtranif0 rtranif1 s_always \
    s_eventually s_nexttime s_until s_until_with scalared semaphore shortint shortreal showcancelled signed small \
    soft solve specify specparam static string strong0 strong1 struct super supply0 supply1 sync_accept_on \
    sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 \
    triand trior trireg typedef union unique unique0 until_with untyped uwire var vectored virtual void wait_order \
    wand weak weak0 weak1 wildcard wire within wor wreal";

pub fn words() -> impl Iterator<Item = &'static str> {
    VHDL.split_whitespace().chain(VERILOG.split_whitespace())
}
