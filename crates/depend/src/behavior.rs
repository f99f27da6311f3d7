//! What each node of the top function may show outside the circuit, and how it may keep the program from going on.
//!
//! A fault and an output are effects with a place in C's order. Work may run ahead of a check, or of a loop that is not
//! proved to end; only later effects wait.

use crate::Node;
use hashbrown::HashMap;
use ir::cfg::Loop;
use ir::{Func, Object, ObjectKind, Op, SecondaryMap, Terminator, Value};
use shape::{Evidence, Facts};

/// What is known of whether a loop or a call ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    #[default]
    Proved,
    /// C11 6.8.5p6 lets a compiler assume so, or it is a recursion, which ends or fills its stack.
    Assumed,
    Unknown,
}

/// A call has the behaviour of all that runs during it, and the branch that leaves a loop has the loop's ending.
#[derive(Clone, Copy, Debug, Default)]
pub struct Behavior {
    pub reads_input: bool,
    /// To a stream or to an array port.
    pub writes_output: bool,
    /// An `assert`, an `abort` or a call through a bad pointer.
    pub may_halt: bool,
    /// A null pointer, a divisor of zero, or an index that does not fit its port.
    pub may_trap: bool,
    /// A pool or a stack may be full. That stops the circuit, and not the C program.
    pub may_overflow: bool,
    pub may_exit: bool,
    pub ending: Ending,
    uses_stream: bool,
}

impl Behavior {
    fn add(&mut self, other: Behavior) {
        self.reads_input |= other.reads_input;
        self.writes_output |= other.writes_output;
        self.may_halt |= other.may_halt;
        self.may_trap |= other.may_trap;
        self.may_overflow |= other.may_overflow;
        self.may_exit |= other.may_exit;
        self.uses_stream |= other.uses_stream;
        self.ending = self.ending.max(other.ending);
    }

    pub fn may_fault(self) -> bool {
        self.may_halt || self.may_trap || self.may_overflow
    }

    /// Whether a `later` transfer must wait until this is over. Input may be taken ahead of a fault, which only a reset
    /// ends.
    pub fn holds_back(self, later: Behavior) -> bool {
        later.writes_output && (self.may_halt || self.may_trap || self.ending != Ending::Proved)
            || later.reads_input && self.ending == Ending::Unknown
    }

    /// Whether a later fault must wait until this is over.
    pub fn holds_back_faults(self) -> bool {
        self.reads_input || self.writes_output || self.may_fault() || self.ending != Ending::Proved
    }

    /// Whether the analyses know nothing of a run that goes past this without waiting.
    pub fn guards_facts(self) -> bool {
        self.may_halt || self.ending == Ending::Unknown
    }
}

pub struct Behaviors {
    of_nodes: HashMap<Node, Behavior>,
}

impl Behaviors {
    pub fn new(facts: &Facts) -> Self {
        let module = facts.module();
        let calls = &facts.program.calls;
        let mut finder = Finder { facts, of_functions: SecondaryMap::new(), may_fill: SecondaryMap::new() };
        for pool in &facts.pools {
            for &site in &pool.sites {
                finder.may_fill[site] = pool.bound.evidence != Evidence::Proved || pool.block_size.is_none();
            }
        }
        let mut of_nodes = HashMap::new();
        for (index, component) in calls.components.iter().enumerate() {
            let mut whole = Behavior::default();
            if facts.stacks.contains_key(&index) {
                whole.may_overflow = facts.stack_may_fill(index);
                whole.ending = if facts.call_ends(component[0]) { Ending::Proved } else { Ending::Assumed };
            }
            for &func in component {
                let nodes = finder.nodes(func);
                for &behavior in nodes.values() {
                    whole.add(behavior);
                }
                if func == module.top {
                    of_nodes = nodes;
                }
            }
            for &func in component {
                finder.of_functions[func] = whole;
            }
        }
        Behaviors { of_nodes }
    }

    pub fn of(&self, node: Node) -> Behavior {
        self.of_nodes.get(&node).copied().unwrap_or_default()
    }
}

struct Finder<'a> {
    facts: &'a Facts,
    of_functions: SecondaryMap<Func, Behavior>,
    /// For each allocation site.
    may_fill: SecondaryMap<Object, bool>,
}

impl Finder<'_> {
    fn nodes(&self, func: Func) -> HashMap<Node, Behavior> {
        let function = &self.facts.module().functions[func];
        let flow = &self.facts.program.flows[func];
        let mut nodes: HashMap<Node, Behavior> = HashMap::new();
        let mut uses_stream: SecondaryMap<Loop, bool> = SecondaryMap::new();
        for &block in &flow.cfg.order {
            for &value in function[block].insts.iter().filter(|&&value| !matches!(function[value].op, Op::Phi(_))) {
                let behavior = self.instruction(func, value);
                for id in flow.loops.around(block).take_while(|_| behavior.uses_stream) {
                    uses_stream[id] = true;
                }
                if behavior.holds_back_faults() || behavior.may_exit {
                    nodes.insert(Node::Inst(value), behavior);
                }
            }
            match function[block].terminator {
                Terminator::Halt(_) => nodes.entry(Node::End(block)).or_default().may_halt = true,
                Terminator::Exit(_) => nodes.entry(Node::End(block)).or_default().may_exit = true,
                _ => {}
            }
        }
        let mut is_assumed: SecondaryMap<Loop, bool> = SecondaryMap::new();
        for (id, data) in &flow.loops.loops {
            let exits = flow.loops.exits(function, id);
            let has_test =
                exits.iter().any(|&(from, _)| function[from].is_loop_test && flow.loops.innermost[from] == Some(id));
            // If a loop ends, so does each loop inside it.
            is_assumed[id] = has_test && !uses_stream[id] || data.parent.is_some_and(|outer| is_assumed[outer]);
            if self.facts.loop_ends(func, id) {
                continue;
            }
            let ending = if is_assumed[id] { Ending::Assumed } else { Ending::Unknown };
            let mut last_blocks: Vec<_> = exits.into_iter().map(|(from, _)| from).collect();
            // Nothing of its own function follows a loop without an exit, but its caller does.
            if last_blocks.is_empty() && func != self.facts.module().top {
                last_blocks.push(data.header);
            }
            for block in last_blocks {
                nodes.entry(Node::End(block)).or_default().add(Behavior { ending, ..Behavior::default() });
            }
        }
        nodes
    }

    fn instruction(&self, func: Func, value: Value) -> Behavior {
        let facts = self.facts;
        let module = self.facts.module();
        let function = &module.functions[func];
        let mut behavior = Behavior::default();
        match function[value].op {
            Op::Call(callee) => return self.of_functions[callee],
            Op::Receive => {
                behavior.reads_input = true;
                behavior.uses_stream = true;
            }
            Op::Send | Op::Volatile => {
                behavior.writes_output = true;
                behavior.uses_stream = true;
            }
            Op::Check(_) => behavior.may_halt = true,
            Op::Malloc { site, .. } => behavior.may_overflow = self.may_fill[site],
            Op::Binary(op) if op.divides() => {
                behavior.may_trap = function.as_constant(function[value].args[1]).is_none_or(|divisor| divisor == 0);
            }
            Op::Load | Op::Store => {
                let is_port = |object: &Object| matches!(module.objects[*object].kind, ObjectKind::Port(_));
                behavior.may_trap =
                    !facts.is_never_null(func, value) || facts.port_indices.unproved.contains(&(func, value));
                behavior.writes_output =
                    function[value].op == Op::Store && facts.targets(func, value).keys().any(is_port);
            }
            _ => {}
        }
        behavior
    }
}
