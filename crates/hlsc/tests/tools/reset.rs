//! No transfer seems to happen while `rst` is 1: not before the first clock edge, and not in a reset's first cycle.

use crate::support::{Desk, assert_has};

const PROGRAM: &str = "#include <hlsc.h>
void top(HLSC_IN(int) i, HLSC_OUT(int) o, int a[8]) { int x = hlsc_read(i); hlsc_write(o, a[x & 7]); a[1] = x; }";

fn assert_quiet_in_reset(flags: &str, inputs: &str, outputs: &str) {
    let desk = Desk::new();
    desk.write("top.c", PROGRAM);
    let inputs = format!("{inputs},i_tdata,i_tvalid,o_tready,a_rdata");
    let outputs = format!("{outputs},i_tready,o_tvalid,a_en,a_we");
    for (simulator, design) in [("ghdl", "top.vhd"), ("icarus", "top.v")] {
        desk.run(&format!("hlsc top.c -o {design}{flags}"));
        let printed = desk.run_client("reset.py", &[simulator, design, &inputs, &outputs]);
        assert_has(&printed, &["clients: 1 run, 0 failed"]);
    }
}

#[test]
fn calls_streams_and_arrays_are_quiet_in_a_reset() {
    assert_quiet_in_reset("", "start", "ready,done");
}

#[test]
fn the_bus_is_quiet_in_a_reset() {
    let inputs = "s_axi_awaddr,s_axi_awvalid,s_axi_wdata,s_axi_wstrb,s_axi_wvalid,s_axi_bready,\
        s_axi_araddr,s_axi_arvalid,s_axi_rready";
    let outputs = "s_axi_awready,s_axi_wready,s_axi_bvalid,s_axi_arready,s_axi_rvalid,irq";
    assert_quiet_in_reset(" --bus axi-lite", inputs, outputs);
}
