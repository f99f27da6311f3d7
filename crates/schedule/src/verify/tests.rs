//! Each test breaks a right schedule in one way.

use super::{Rule, verify};
use crate::{Device, Registers, Schedule, Step, plan, prepare};
use ir::{Block, Function, Op, Value};

const SUM: &str = "int top(int n, int k) { int sum = 0; while (n-- > 0) sum = (sum ^ k) + n; return sum; }";
const TABLE: &str = "static int t[8];
    int top(int a, int b) { t[a & 7] = b; int seen = t[b & 7]; t[(a >> 3) & 7] = seen; return seen; }";

struct Case {
    schedule: Schedule,
    given: Vec<Function>,
}

impl Case {
    fn new(source: &str, megahertz: f64) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("top.c");
        std::fs::write(&file, source).unwrap();
        let module = frontend::compile(&frontend::Options { files: vec![file], ..Default::default() }).unwrap().module;
        let assumptions = shape::Assumptions { heap: 16, stack: 16 };
        let facts = specialize::analyze(module, 1, assumptions, &mut |_, _| {}).facts;
        let goals = partition::Goals {
            architecture: partition::Architecture::Sequential,
            lanes: partition::Lanes::Count(1),
            workers: 1,
        };
        let mut design = lower::designs(&facts, Err("none is needed"), goals).unwrap().remove(0);
        let device = Device::named("ecp5-85").unwrap();
        prepare(&mut design, device, megahertz);
        let given = design.tasks.iter().map(|task| task.function.clone()).collect();
        let case = Case { schedule: plan(design, device, megahertz), given };
        assert_eq!(case.broken_rule(), None);
        case
    }

    fn broken_rule(&self) -> Option<Rule> {
        verify(&self.schedule, &self.given).err().map(|violation| violation.rule)
    }

    fn function(&mut self) -> &mut Function {
        &mut self.schedule.design.tasks[0].function
    }

    /// The instructions of a kind, each with its step, in the order of the program.
    fn find(&mut self, is_wanted: impl Fn(&Op) -> bool) -> Vec<(Block, Value)> {
        let function = &*self.function();
        let mut found = Vec::new();
        for step in ir::cfg::Cfg::new(function).order {
            let insts = function[step].insts.iter().filter(|&&value| is_wanted(&function[value].op));
            found.extend(insts.map(|&value| (step, value)));
        }
        found
    }

    /// Removes the state boundary before a step, and brings all that follows from that up to date.
    fn chain_to(&mut self, step: Block) {
        let function = &self.schedule.design.tasks[0].function;
        let cfg = ir::cfg::Cfg::new(function);
        let machine = &mut self.schedule.machines[0];
        machine.steps[step] = Step { flows_in: cfg.predecessors[step].clone(), ..Step::default() };
        machine.order = machine.downstream(function, cfg.order);
        for step in machine.order.clone() {
            let Step { flows_in, is_state, .. } = machine.steps[step].clone();
            machine.steps[step] = machine.step_after(step, flows_in, is_state);
        }
        self.schedule.registers[0] = Registers::new(function, machine);
    }

    fn stored_phis(&mut self) -> Vec<Value> {
        let phis = self.find(|op| matches!(op, Op::Phi(_))).into_iter().map(|(_, phi)| phi);
        phis.filter(|&phi| self.schedule.registers[0].of[phi].is_some()).collect()
    }
}

#[test]
fn a_loop_without_a_state_boundary_is_caught() {
    let mut case = Case::new(SUM, 100.0);
    for (step, _) in case.find(|_| true) {
        case.chain_to(step);
    }
    assert_eq!(case.broken_rule(), Some(Rule::Control));
}

#[test]
fn a_use_before_its_definition_is_caught() {
    let mut case = Case::new(SUM, 100.0);
    let (step, xor) = case.find(|op| *op == Op::Binary(ir::BinOp::Xor))[0];
    let insts = &mut case.function()[step].insts;
    insts.retain(|&value| value != xor);
    insts.push(xor);
    assert_eq!(case.broken_rule(), Some(Rule::Dependence));
}

#[test]
fn a_value_without_its_register_is_caught() {
    let mut case = Case::new(SUM, 100.0);
    let phi = case.stored_phis()[0];
    case.schedule.registers[0].of[phi] = None;
    assert_eq!(case.broken_rule(), Some(Rule::Dependence));
}

#[test]
fn a_write_that_falls_behind_a_read_is_caught() {
    let mut case = Case::new(TABLE, 100.0);
    let writes = case.find(|op| matches!(op, Op::Write(_)));
    let &[.., (early_step, early), (late_step, _)] = writes.as_slice() else { panic!("there are two writes") };
    case.function()[early_step].insts.retain(|&value| value != early);
    case.function()[late_step].insts.push(early);
    case.schedule.registers[0] = Registers::new(&case.schedule.design.tasks[0].function, &case.schedule.machines[0]);
    let violation = verify(&case.schedule, &case.given).unwrap_err();
    assert!(violation.to_string().contains("changed their order"), "{violation}");
}

#[test]
fn a_second_write_in_a_cycle_is_caught() {
    let mut case = Case::new(TABLE, 10.0);
    let (step, _) = case.find(|op| matches!(op, Op::Write(_))).pop().unwrap();
    case.chain_to(step);
    assert_eq!(case.broken_rule(), Some(Rule::Port));
}

#[test]
fn a_fifth_read_in_a_cycle_is_caught() {
    let source = "static const int t[8] = {3, 1, 4, 1, 5, 9, 2, 6000};
        int top(int a) { return t[a & 7] ^ t[a >> 3 & 7] ^ t[a >> 6 & 7] ^ t[a >> 9 & 7] ^ t[a >> 12 & 7]; }";
    let mut case = Case::new(source, 10.0);
    let (step, _) = case.find(|op| matches!(op, Op::Read(_))).pop().unwrap();
    case.chain_to(step);
    assert_eq!(case.broken_rule(), Some(Rule::Unit));
}

#[test]
fn a_chain_that_is_too_long_for_the_clock_is_caught() {
    let mut case = Case::new("int top(int a, int b) { return ((a + b) ^ a) + (b ^ (a - b)); }", 50.0);
    case.schedule.megahertz = 250.0;
    assert_eq!(case.broken_rule(), Some(Rule::Timing));
}

#[test]
fn two_live_values_in_one_register_are_caught() {
    let mut case = Case::new(SUM, 100.0);
    let phis = case.stored_phis();
    let registers = &mut case.schedule.registers[0];
    registers.of[phis[1]] = registers.of[phis[0]];
    assert_eq!(case.broken_rule(), Some(Rule::Register));
}
