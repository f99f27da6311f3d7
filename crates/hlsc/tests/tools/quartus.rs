//! `hlsc synth --flow quartus`. Quartus itself is not run: `tclsh` reads the files, and a script stands in for it.

use crate::support::{Desk, assert_has, in_tests, outputs};
use assert_cmd::Command;
use std::collections::BTreeSet;

/// Even where Quartus is installed, this does not find it.
fn without_quartus(desk: &Desk, line: &str) -> Command {
    let mut command = desk.command(line);
    command.env("PATH", "/usr/bin:/bin").env_remove("QUARTUS_SH");
    command
}

/// The ports of the last entity, as `name direction width`.
fn ports(vhdl: &str) -> BTreeSet<String> {
    let entity = vhdl.rsplit_once("\nentity ").unwrap().1.split_once("end entity").unwrap().0;
    let port = |line: &str| {
        let (name, rest) = line.trim().split_once(" : ")?;
        let high = rest.split_once('(').map_or(0, |(_, range)| range.split(' ').next().unwrap().parse().unwrap());
        Some(format!("{name} {} {}", rest.split(' ').next()?, high + 1))
    };
    entity.lines().filter_map(port).collect()
}

#[test]
fn the_project_and_the_component_declare_exactly_the_ports_of_the_design() {
    let desk = Desk::new();
    let cases = [
        ("prefix", "", ["interface call conduit end", "interface values_ram conduit end"]),
        ("merge", "", ["interface i1_stream axi4stream end", "interface o_stream axi4stream start"]),
        ("scale", " --bus axi-lite", ["interface registers axi4lite end", "interface interrupt interrupt end"]),
    ];
    for (top, flags, interfaces) in cases {
        let note =
            outputs(&mut without_quartus(&desk, &format!("hlsc synth {top}.c --flow quartus --clock 80{flags}")), 0).1;
        assert_has(&note, &[&format!("`{top}_quartus`"), "not compiled"]);
        let folder = format!("{top}_quartus");
        let declared = outputs(desk.command("tclsh").arg(in_tests("clients/quartus.tcl")).args([&folder, top]), 0).0;
        assert_has(&declared, &interfaces);
        assert_has(&declared, &["clock clk 12.500", "FAMILY Cyclone V", &format!("TOP_LEVEL_ENTITY {top}")]);
        assert_has(&desk.read(&format!("{folder}/{top}.qpf")), &[&format!("PROJECT_REVISION = \"{top}\"")]);
        let listed = |kind| {
            declared.lines().filter_map(|line| line.strip_prefix(kind)).map(String::from).collect::<BTreeSet<_>>()
        };
        let ports = ports(&desk.read(&format!("{folder}/{top}.vhd")));
        assert_eq!(listed("port "), ports);
        let names = ports.iter().filter_map(|port| port.split(' ').next());
        assert_eq!(listed("virtual "), names.filter(|&name| name != "clk").map(String::from).collect());
    }
    assert!(desk.path("scale_quartus/scale_regs.h").exists());
    outputs(&mut without_quartus(&desk, "hlsc synth scale.c --flow quartus"), 0);
    assert!(!desk.path("scale_quartus/scale_regs.h").exists());
}

const STAND_IN: &str = r#"test "$*" = "--flow compile total" && test -f total.qpf || exit 9
mkdir -p output_files
printf '%s\n' "Logic utilization (in ALMs) : 1,020 / 32,070 ( 3 % )" "Total registers : 70" \
    "Total RAM Blocks : 2 / 397 ( < 1 % )" "Total DSP Blocks : 1 / 87 ( 1 % )" > output_files/total.fit.summary
printf '%s\n' "Type  : Slow 1100mV 85C Model Setup 'clk'" "Slack : $SLACK" "Type  : Slow 1100mV 85C Model Hold 'clk'" \
    "Slack : 0.300" "Type  : Fast 1100mV 0C Model Setup 'clk'" "Slack : 6.000" > output_files/total.sta.summary"#;

#[test]
fn an_installed_quartus_is_run_and_its_summaries_are_read() {
    let desk = Desk::new();
    let run = |script: &str, slack: &str, status| {
        let mut command = desk.command("hlsc synth total.c --flow quartus");
        outputs(command.env("QUARTUS_SH", desk.write_script("quartus_sh", script)).env("SLACK", slack), status)
    };
    assert_has(&run(STAND_IN, "2.000", 0).0, &["2040 of 64140", "70 of", "125.0 MHz"]);
    assert_has(&run(STAND_IN, "-2.500", 1).1, &["reaches 80 MHz of 100"]);
    assert_has(&run("echo Info: a; echo 'Error (1): no licence'; exit 3", "", 1).1, &["Quartus failed", "no licence"]);
}

#[test]
fn another_makers_device_is_refused() {
    assert_has(&Desk::new().fail("hlsc synth total.c --flow quartus --device ecp5-85", 2), &["cyclonev-a5"]);
}

#[test]
fn an_entity_named_as_a_primitive_is_renamed_only_in_the_project() {
    let desk = Desk::new();
    for name in ["exp", "DFF", "nand2", "latch"] {
        desk.write("top.c", &format!("int {name}(int x) {{ return x + 1; }}"));
        let warning = outputs(&mut desk.command("hlsc top.c -o top.vhd"), 0).1;
        assert_has(&warning, &[&format!("Quartus cannot build an entity named `{name}`"), "--flow quartus"]);
        assert_has(&desk.read("top.vhd"), &[&format!("entity {name} is")]);

        outputs(&mut without_quartus(&desk, "hlsc synth top.c --flow quartus"), 0);
        let vhdl = desk.read(&format!("{name}_quartus/{name}_2.vhd"));
        assert_has(&vhdl, &[&format!("entity {name}_2 is")]);
        assert_eq!(ports(&vhdl), ports(&desk.read("top.vhd")));
        assert_has(&desk.read(&format!("{name}_quartus/{name}_2.qsf")), &[&format!("TOP_LEVEL_ENTITY {name}_2")]);
    }
    for name in ["exp_2", "nand5", "inv"] {
        desk.write("top.c", &format!("int {name}(int x) {{ return x + 1; }}"));
        assert_eq!(outputs(&mut desk.command("hlsc top.c -o top.vhd"), 0).1, "");
    }
}

#[test]
fn only_a_port_keeps_a_keyword_of_vhdl_2019() {
    let desk = Desk::new();
    desk.write(
        "top.c",
        "int private[8], vpkg[8];\nint top(int view) { return private[view & 7]++ + vpkg[view >> 3 & 7]--; }",
    );
    assert_has(&outputs(&mut desk.command("hlsc top.c -o top.vhd"), 0).1, &["port `view`", "VHDL-2019", "rename"]);
    let vhdl = desk.read("top.vhd");
    assert_has(&vhdl, &["    view : in ", "private_ram :", "vpkg_ram :"]);
    assert!(["view", "private", "vpkg"].iter().all(|word| !vhdl.contains(&format!("signal {word} "))));
}

#[test]
fn the_project_cannot_be_made_from_verilog() {
    assert_has(&Desk::new().fail("hlsc synth total.c --flow quartus --from verilog", 2), &["holds the VHDL"]);
}
