//! The VHDL survives the documented way into Yosys. The netlist must pass the testbench that the VHDL passed, in the
//! same cycles. Nothing mends what GHDL writes.

use crate::support::{Desk, assert_has, examples, outputs};

/// Leaves GHDL's netlist in `ghdl.v`, and gives the name of its top module.
fn synthesize_in_ghdl(desk: &Desk) -> String {
    let vhdl = desk.read("design.vhd");
    let top = vhdl.rsplit_once("\nentity ").unwrap().1.split(' ').next().unwrap();
    desk.write("ghdl.v", &desk.run(&format!("ghdl --synth --out=verilog design.vhd -e {top}")));
    top.to_owned()
}

/// Leaves the design in `netlist.v`, as Yosys has understood it.
fn pass_through_yosys(desk: &Desk, top: &str) {
    let script = format!("read_verilog ghdl.v; prep -flatten -top {top}; write_verilog -noattr netlist.v");
    let yosys = flow::tools::YOSYS.path().expect("run `scripts/setup` first");
    outputs(desk.command("env").arg(yosys).args(["-q", "-p", &script]), 0);
}

fn assert_netlist_is_right(desk: &Desk, arguments: &str) {
    let outcome = desk.json(&format!("hlsc sim {arguments} --testbench bench.sv --json"), 0);
    desk.run(&format!("hlsc {arguments} -o design.vhd"));
    let top = synthesize_in_ghdl(desk);
    pass_through_yosys(desk, &top);
    let options = "--binary -Wno-fatal -Wno-lint --prefix Vbench -MAKEFLAGS OPT_FAST=-O0";
    let mut verilator = desk.command(&format!("verilator {options} --top-module tb_{top} netlist.v bench.sv"));
    outputs(verilator.env("OBJCACHE", "ccache").env_remove("MAKEFLAGS"), 0);
    let passed = format!("PASS: transfers {}, cycles {},", outcome["transfers"], outcome["cycles"]);
    assert_has(&desk.run("env obj_dir/Vbench"), &[&passed]);
}

#[test]
fn every_example_survives() {
    let mut count = 0;
    for entry in examples().read_dir().unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if name.ends_with(".c") {
            assert_netlist_is_right(&Desk::new(), &name);
            count += 1;
        }
    }
    assert!(count >= 14);
}

#[test]
fn every_operator_survives() {
    assert_netlist_is_right(&Desk::new(), "operators.c");
}

#[test]
fn tables_and_initial_values_survive() {
    assert_netlist_is_right(&Desk::new(), "tables.c");
}

#[test]
fn rams_in_variables_survive() {
    assert_netlist_is_right(&Desk::new(), "prio.c --device cyclonev-a5 --lanes 2");
}

#[test]
fn the_registers_of_the_bus_survive() {
    let desk = Desk::new();
    desk.run("hlsc scale.c --bus axi-lite -o design.vhd --header scale_regs.h");
    pass_through_yosys(&desk, &synthesize_in_ghdl(&desk));
    desk.write("scale.v", &desk.read("netlist.v"));
    desk.run("cc -shared -fPIC scale_driver.c -o scale_driver.so");
    assert_has(&desk.run_client("axi.py", &["icarus", "scale.v"]), &["clients: 2 run, 0 failed"]);
}

#[test]
fn synth_takes_that_way_from_vhdl() {
    let desk = Desk::new();
    let outcome = desk.json("hlsc synth reversal.c --heap 16000 --device artix7-100 --from vhdl --keep kept --json", 0);
    assert_has(
        &desk.read("kept/reversal.vhd"),
        &["variable words", "node_value_ram : entity work.reversal_large_sync_ram"],
    );
    // 32,768 words of 32 bits and of 15, at 16 kbit a block.
    assert_eq!(outcome["brams"], 94, "{outcome}");
    assert!(outcome["luts"].as_u64() < Some(400), "{outcome}");

    let netlist = desk.read("kept/reversal.v");
    assert!(netlist.lines().count() < 5000, "the words of a RAM are listed");
    std::fs::remove_file(desk.path("kept/reversal.v")).unwrap();
    desk.run("shellcheck kept/synth.sh");
    desk.run("env YOSYS=true sh kept/synth.sh");
    assert_eq!(desk.read("kept/reversal.v"), netlist);
}

#[test]
fn a_missing_failing_or_wrong_ghdl_is_explained() {
    let desk = Desk::new();
    let complaint = |ghdl| outputs(desk.command("hlsc synth total.c --from vhdl").env("GHDL", ghdl), 1).1;
    assert_has(&complaint("absent".into()), &["`absent`", "install GHDL"]);
    let failing = desk.write_script("failing", "test \"$1\" = --version || { echo 'unknown command' >&2; exit 1; }");
    assert_has(&complaint(failing), &["GHDL cannot synthesise", "unknown command", "--from verilog"]);
    let wrong = desk.write_script("wrong", &format!("echo 'assign x = \"{:033b}\";'", 1));
    assert_has(&complaint(wrong), &["constant as a string", "GHDL 3.0"]);
}
