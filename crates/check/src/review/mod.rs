//! What a compile tells of a program before it builds the circuit: what no circuit can do, what would be dropped
//! unseen, and the faults that a few short runs show.

mod fixed_addresses;

use crate::inputs::{Inputs, PATTERNS, telling_constants};
use crate::run::{End, Run};
use crate::{BRIEF_SEARCH, Fault, Flaw, Verdict, calls_in_a_run, search};
use ir::{
    Diagnostic, Direction, Function, Module, Object, ObjectKind, Op, PortKind, SecondaryMap, Severity, Span, Value,
};
use shape::{PointsTo, optimize_faithfully};
use std::collections::BTreeSet;

/// The bytes of variables that the short runs together may load.
const LOADED_BYTES: u64 = 1 << 22;

/// The warnings about a module as the frontend gives it, or why it is refused.
pub fn review(module: Module) -> Result<Vec<Diagnostic>, Diagnostic> {
    let module = optimize_faithfully(module);
    let mut review = Review { module: &module, warnings: Vec::new() };
    let points_to = PointsTo::new(&module);
    let uses = review.accesses(&points_to)?;
    review.partial_writes(&points_to);
    review.outputs(&uses);
    review.globals(&uses);
    review.runs()?;
    Ok(review.warnings)
}

#[derive(Clone, Copy, Default)]
struct Use {
    is_read: bool,
    is_written: bool,
}

/// What one short run has shown.
struct Sample {
    fault: Option<Box<Fault>>,
    unset_use: Option<(ir::Name, Span)>,
}

struct Review<'a> {
    module: &'a Module,
    warnings: Vec<Diagnostic>,
}

/// Whether the function compares `pointer`, or another load from its place, with null.
fn tests_for_null(function: &Function, pointer: Value) -> bool {
    let is_alike = |other: Value| {
        let [own, theirs] = [&function[pointer], &function[other]];
        other == pointer || own.op == Op::Load && theirs.op == Op::Load && own.args == theirs.args
    };
    let mut comparisons = function.instructions().filter(|&value| matches!(function[value].op, Op::Compare(_)));
    comparisons.any(|value| function[value].args.iter().any(|&arg| is_alike(arg)))
}

impl Review<'_> {
    fn message(&self, severity: Severity, span: Span, text: impl Into<String>, help: &str) -> Diagnostic {
        Diagnostic::new(severity, text).at(self.module.sources.locate(span)).help(help)
    }

    fn warn(&mut self, span: Span, text: impl Into<String>, help: &str) {
        self.warnings.push(self.message(Severity::Warning, span, text, help));
    }

    fn port_kind(&self, object: Object) -> Option<PortKind> {
        let ObjectKind::Port(port) = self.module.objects[object].kind else { return None };
        Some(self.module.interface.ports[port].kind)
    }

    /// How each object is used. It refuses a stream that is no port.
    fn accesses(&self, points_to: &PointsTo) -> Result<SecondaryMap<Object, Use>, Diagnostic> {
        let mut uses: SecondaryMap<Object, Use> = SecondaryMap::new();
        for (func, function) in &self.module.functions {
            for inst in function.instructions().map(|value| &function[value]) {
                if !matches!(inst.op, Op::Load | Op::Store | Op::Receive | Op::Send) {
                    continue;
                }
                let targets = points_to.of(func, inst.args[0]);
                let is_stream = |object: &Object| self.port_kind(*object).and_then(PortKind::direction).is_some();
                // A stream that is always null may be an optional one, which the program tests before it uses it.
                let may_be_optional = targets.is_empty() && tests_for_null(function, inst.args[0]);
                if matches!(inst.op, Op::Receive | Op::Send) && !targets.keys().any(is_stream) && !may_be_optional {
                    let text = "this stream is no parameter of the top function, so nothing is at its other end";
                    let help = "a stream cannot join two functions: pass the values as arguments or in an array, and \
                                hlsc overlaps the functions by itself";
                    return Err(self.message(Severity::Error, inst.span, text, help));
                }
                for &object in targets.keys() {
                    uses[object].is_read |= matches!(inst.op, Op::Load | Op::Receive);
                    uses[object].is_written |= matches!(inst.op, Op::Store | Op::Send);
                }
            }
        }
        Ok(uses)
    }

    /// A port moves whole elements.
    fn partial_writes(&mut self, points_to: &PointsTo) {
        let module = self.module;
        let mut warned = BTreeSet::new();
        for (func, function) in &module.functions {
            for store in function.instructions().filter(|&value| function[value].op == Op::Store) {
                for &object in points_to.of(func, function[store].args[0]).keys() {
                    if let ObjectKind::Port(index) = module.objects[object].kind
                        && let port = &module.interface.ports[index]
                        && port.is_volatile
                        && function.access_bytes(store) < port.ty.bytes.into()
                        && warned.insert(index)
                    {
                        let name = &port.name;
                        let text = format!(
                            "this writes a part of an element of `{name}`, so the port reads and writes all of it"
                        );
                        let help = "if a device would notice that, declare the port as an array of its registers";
                        self.warn(function[store].span, text, help);
                    }
                }
            }
        }
    }

    fn outputs(&mut self, uses: &SecondaryMap<Object, Use>) {
        let interface = &self.module.interface;
        let is_output = |object: Object| self.port_kind(object).is_some() && uses[object].is_written;
        let has_effect = |port: &ir::Port| port.is_volatile || port.kind.direction() == Some(Direction::Out);
        if interface.result.is_none()
            && !interface.ports.iter().any(has_effect)
            && !self.module.objects.keys().any(is_output)
        {
            let text =
                format!("the circuit has no output but `done` and `fault`, so `{}` does nothing", interface.name);
            let help = "return a value, or write to an array parameter or a stream; a global variable is no port";
            self.warn(self.module.functions[self.module.top].span, text, help);
        }
    }

    /// In software, a device or another file could be at the other end of a global.
    fn globals(&mut self, uses: &SecondaryMap<Object, Use>) {
        let is_whole_program = shape::runs_once(self.module);
        for (object, data) in &self.module.objects {
            let ObjectKind::Static(content) = &data.kind else { continue };
            let is_exported = content.external && !is_whole_program && !content.constant;
            let Use { is_read, is_written } = uses[object];
            if !self.module.sources.is_users(data.span) || is_read == is_written {
                continue;
            }
            let name = &data.name;
            if is_read && (content.volatile || is_exported && content.bytes.is_empty()) {
                let text = format!("nothing in the circuit writes `{name}`, so it keeps its initial value");
                let help =
                    "a global is no port, even if it is `volatile`; make an input a parameter of the top function";
                self.warn(data.span, text, help);
            } else if is_written && !is_whole_program && (content.volatile || is_exported) {
                let text = format!("nothing in the circuit reads `{name}`, so what is written to it is dropped");
                let help =
                    "a global is no port, even if it is `volatile`; return the value, or write it to a parameter";
                self.warn(data.span, text, help);
            }
        }
    }

    fn runs(&mut self) -> Result<(), Diagnostic> {
        let samples = self.samples();
        let found = match search(self.module, BRIEF_SEARCH, |fault| fault.flaw != Flaw::Race) {
            Some(Verdict::Unsafe(fault)) => Some(fault),
            _ => None,
        };
        self.refuse_fixed_addresses(found.as_ref(), &samples)?;
        if let Some(fault) = found {
            self.warn_of(&fault, &samples);
        }
        if let Some((name, span)) = samples.into_iter().find_map(|sample| sample.unset_use) {
            let help = "the circuit takes any value for it; give it one on every path to here";
            self.warn(span, format!("`{name}` may be read before it is set, and this depends on it"), help);
        }
        Ok(())
    }

    /// One short run for each pattern of input.
    fn samples(&self) -> Vec<Sample> {
        let constants = telling_constants(self.module);
        let statics: u64 = self.module.objects.values().map(|data| data.size).sum();
        let mut samples = Vec::new();
        for attempt in 0..PATTERNS.min(1 + LOADED_BYTES / statics.max(1)) {
            let inputs = Inputs::new(attempt, constants.clone());
            let Some(mut run) = Run::new(self.module, inputs, BRIEF_SEARCH / PATTERNS) else { break };
            let outcome = (0..calls_in_a_run(self.module)).try_for_each(|_| run.call_top());
            let fault = if let Err(End::Fault(fault)) = outcome { Some(fault) } else { None };
            samples.push(Sample { fault, unset_use: run.unset_use() });
            if run.is_only_run {
                break;
            }
        }
        samples
    }

    fn warn_of(&mut self, fault: &Fault, samples: &[Sample]) {
        let place = |fault: &Fault| (fault.flaw, fault.span, fault.offset);
        let is_same = |sample: &Sample| sample.fault.as_ref().is_some_and(|other| place(other) == place(fault));
        let is_certain = fault.inputs.is_empty() || samples.iter().all(is_same);
        // Nearly any function that takes an index or a length leaves it to its caller to keep that in range.
        if fault.flaw == Flaw::OutOfBounds && !is_certain {
            return;
        }
        let [_, text, help] = fault.flaw.texts();
        let text = if is_certain { text.to_owned() } else { format!("{text}, with some inputs") };
        self.warn(fault.span, text, &format!("{help}; `hlsc check` shows the path and the input"));
    }
}
