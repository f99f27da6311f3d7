//! Writes functions and modules as text.

use super::{PORT_KINDS, implied_width, mnemonic};
use crate::cfg::Cfg;
use crate::{
    Function, Initializer, Interface, Module, ObjectKind, Op, PortKind, PortType, Scalar, Terminator, Value, eval,
};
use std::fmt::{Display, Formatter, Result};

fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

impl Function {
    /// How `value` reads as an argument.
    pub fn operand(&self, value: Value) -> String {
        match self[value].op {
            Op::Const(bits) if self[value].width == 1 => bits.to_string(),
            Op::Const(bits) => eval::signed(bits, self[value].width).to_string(),
            Op::Undef => "undef".to_owned(),
            Op::Address(object) => format!("&{object}"),
            _ => value.to_string(),
        }
    }

    fn sized_operand(&self, value: Value, implied: Option<u32>) -> String {
        match self[value].op {
            Op::Const(_) | Op::Undef if implied != Some(self[value].width) => {
                format!("{}:i{}", self.operand(value), self[value].width)
            }
            _ => self.operand(value),
        }
    }

    /// One instruction, as a line of text.
    pub fn show(&self, value: Value) -> String {
        let inst = &self[value];
        let argument = |(index, &arg): (usize, &Value)| {
            let operand = self.sized_operand(arg, implied_width(&inst.op, index, inst.width));
            if let Op::Phi(blocks) = &inst.op { format!("{}: {operand}", blocks[index]) } else { operand }
        };
        let args = list(inst.args.iter().enumerate().map(argument));
        let result = if inst.width > 0 { format!("{value}: i{} = ", inst.width) } else { format!("{value}: ") };
        let name = inst.name.as_ref().map(|name| format!("{name}, ")).unwrap_or_default();
        format!("{result}{} {args}  ; {name}line {}", mnemonic(&inst.op), inst.span.line)
    }

    fn show_terminator(&self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(target) => format!("jump {target}"),
            Terminator::Branch(on, [yes, no]) => format!("branch {}, {yes}, {no}", self.sized_operand(*on, Some(1))),
            Terminator::Return(values) => {
                let operand = |(index, &value)| self.sized_operand(value, self.results.get::<usize>(index).copied());
                format!("return {}", list(values.iter().enumerate().map(operand))).trim_end().to_owned()
            }
            Terminator::Exit(status) => format!("exit {}", self.sized_operand(*status, Some(32))),
            Terminator::Halt(fault) => format!("halt {fault:?}"),
        }
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let params = list(self.params.iter().map(|&param| format!("{param}: i{}", self[param].width)));
        writeln!(
            out,
            "{}({params}) -> ({}) {{",
            self.name,
            list(self.results.iter().map(|width| format!("i{width}")))
        )?;
        if self.is_forked {
            writeln!(out, "    forked")?;
        }
        if !self.locals.is_empty() {
            writeln!(out, "    locals {}", list(self.locals.iter().map(ToString::to_string)))?;
        }
        if !self.variables.is_empty() {
            writeln!(
                out,
                "    variables {}",
                list(self.variables.iter().map(|(var, data)| format!("{var}: i{}", data.width)))
            )?;
        }
        for block in Cfg::new(self).order {
            writeln!(out, "{block}:")?;
            for &value in &self[block].insts {
                writeln!(out, "    {}", self.show(value))?;
            }
            let is_loop_test = self[block].is_loop_test && self.successors(block).len() == 2;
            let mark = if is_loop_test { " loop_test" } else { "" };
            writeln!(out, "    {}{mark}", self.show_terminator(&self[block].terminator))?;
        }
        writeln!(out, "}}")
    }
}

fn show_type(ty: &PortType) -> String {
    let scalar = |&Scalar { bit_offset, width, signed, floating }: &Scalar| {
        format!(
            "{}{width}@{bit_offset}",
            if floating {
                'f'
            } else if signed {
                's'
            } else {
                'u'
            }
        )
    };
    format!("{} {}[{}]", ty.bytes, if ty.is_aggregate { "aggregate " } else { "" }, list(ty.scalars.iter().map(scalar)))
}

fn write_interface(out: &mut Formatter, interface: &Interface) -> Result {
    writeln!(out, "interface {}", interface.name)?;
    for port in &interface.ports {
        let kind = match port.kind {
            PortKind::Array(Some(length)) => format!("elements({length})"),
            kind => PORT_KINDS.iter().filter(|(_, known)| *known == kind).map(|(word, _)| *word).collect(),
        };
        let volatile = if port.is_volatile { " volatile" } else { "" };
        let address = port.chosen_address_bits.map(|bits| format!(" address({bits})")).unwrap_or_default();
        writeln!(out, "port {} {kind}{volatile}{address} {}", port.name, show_type(&port.ty))?;
    }
    interface.result.iter().try_for_each(|ty| writeln!(out, "result {}", show_type(ty)))
}

fn show_content(initializer: &Initializer) -> String {
    let flags = [(initializer.constant, " const"), (initializer.volatile, " volatile")];
    let flags = flags.into_iter().filter(|(is_set, _)| *is_set).map(|(_, word)| word.to_owned());
    let pointers = initializer.pointers.iter().map(|(offset, target)| format!(" &{target}@{offset}"));
    flags.chain(pointers).chain(initializer.bytes.iter().map(|byte| format!(" {byte:02x}"))).collect()
}

impl Display for Module {
    fn fmt(&self, out: &mut Formatter) -> Result {
        write_interface(out, &self.interface)?;
        if self.threads != crate::Threads::None {
            writeln!(out, "threads {:?}", self.threads)?;
        }
        for (object, data) in &self.objects {
            let kind = match &data.kind {
                ObjectKind::Static(content) => format!("(static, {} bytes){}", data.size, show_content(content)),
                ObjectKind::Local => format!("(local, {} bytes)", data.size),
                ObjectKind::Heap => format!("(heap, line {})", data.span.line),
                ObjectKind::Port(index) => format!("(port {index})"),
                ObjectKind::Function(func) => format!("(function {func})"),
            };
            let aligned = data.alignment.map(|bytes| format!("aligned {bytes} ")).unwrap_or_default();
            writeln!(out, "{object} = {} {aligned}{kind}", data.name)?;
        }
        for (func, function) in &self.functions {
            write!(out, "\n{func} = {}{function}", if func == self.top { "top " } else { "" })?;
        }
        Ok(())
    }
}
