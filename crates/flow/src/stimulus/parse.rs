//! Reads a stimulus file: lines of `PORT: values` and `batches: N`.

use super::number::{self, quote};
use super::words::{Complaint, Word, Words};
use super::{Stimulus, check_array_sizes};
use crate::{element, text};
use ir::interpret::Message;
use ir::{Diagnostic, Direction, Interface, Location, Port, PortKind};

impl Stimulus {
    /// `file` names the text in messages.
    pub fn parse(file: &str, bytes: &[u8], interface: &Interface) -> Result<Stimulus, Diagnostic> {
        check_array_sizes(interface)?;
        let text = text::decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
        let given = interface.ports.iter().map(|_| None).collect();
        let mut parser = Parser { interface, given, batches: None, target: None };
        for (index, line) in text.lines().enumerate() {
            for (offset, word) in Words::new(line) {
                let place = Place { file, number: index + 1, line, offset };
                word.and_then(|word| parser.accept(word, place)).map_err(|complaint| place.error(complaint))?;
            }
        }
        parser.finish(file)
    }
}

#[derive(Clone, Copy)]
struct Place<'a> {
    file: &'a str,
    number: usize,
    line: &'a str,
    offset: usize,
}

impl Place<'_> {
    fn error(self, complaint: Complaint) -> Diagnostic {
        let column = self.line[..self.offset].chars().count() as u32 + 1;
        let location = Location { file: self.file.into(), line: self.number as u32, column, text: self.line.into() };
        Diagnostic::error(complaint.cause).at(Some(location)).help(complaint.help)
    }
}

/// What the file has said of one port so far.
struct Given<'a> {
    scalars: Vec<u128>,
    /// Its latest label.
    place: Place<'a>,
}

/// What the next number belongs to.
#[derive(Clone, Copy)]
enum Target<'a> {
    Port(usize),
    Batches(Place<'a>),
}

struct Parser<'a> {
    interface: &'a Interface,
    given: Vec<Option<Given<'a>>>,
    batches: Option<usize>,
    target: Option<Target<'a>>,
}

impl<'a> Parser<'a> {
    fn accept(&mut self, word: Word, place: Place<'a>) -> Result<(), Complaint> {
        match (word, self.target) {
            (Word::Number(count), Some(Target::Batches(_))) => {
                self.batches = Some(count.parse().ok().filter(|&count| count > 0).ok_or_else(bad_batches)?);
                self.target = None;
            }
            (_, Some(Target::Batches(_))) => return Err(bad_batches()),
            (Word::Label(name), _) => self.target = Some(self.open(name, place)?),
            (_, None) => return Err(Complaint::new("this belongs to no port", self.format_help())),
            (Word::Number(word), Some(Target::Port(port))) => self.push(port, |scalar| number::parse(word, scalar))?,
            (Word::Bytes(bytes), Some(Target::Port(port))) => {
                for byte in bytes {
                    self.push(port, |scalar| match scalar.width {
                        8 => Ok(byte.into()),
                        _ => {
                            Err(Complaint::new("a string gives bytes, which this port does not take", "write numbers"))
                        }
                    })?;
                }
            }
        }
        Ok(())
    }

    fn open(&mut self, name: &str, place: Place<'a>) -> Result<Target<'a>, Complaint> {
        let Some(index) = self.interface.ports.iter().position(|port| port.name == name) else {
            return match (name, self.batches) {
                ("batches", None) => Ok(Target::Batches(place)),
                ("batches", Some(_)) => Err(Complaint::new("`batches` is given twice", "keep one, with the total")),
                _ => {
                    let cause = format!("`{}` has no port {}", self.interface.name, quote(name));
                    Err(Complaint::new(cause, self.format_help()))
                }
            };
        };
        if is_output(&self.interface.ports[index]) {
            let help = "remove the line: the expected output comes from running the C program";
            return Err(Complaint::new(format!("`{name}` is an output"), help));
        }
        self.given[index].get_or_insert(Given { scalars: Vec::new(), place }).place = place;
        Ok(Target::Port(index))
    }

    /// Appends the next scalar of a port, which `read` gives once it knows its type.
    fn push(&mut self, index: usize, read: impl Fn(&ir::Scalar) -> Result<u128, Complaint>) -> Result<(), Complaint> {
        let Port { name, kind, ty, .. } = &self.interface.ports[index];
        let scalars = &mut self.given[index].as_mut().expect("a label came first").scalars;
        let Some(position) = scalars.len().checked_rem(ty.scalars.len()) else {
            return Err(Complaint::new(format!("`{name}` has no members"), "remove the values"));
        };
        if let PortKind::Array(Some(length)) = *kind
            && (scalars.len() / ty.scalars.len()) as u64 >= length
        {
            return Err(Complaint::new(
                format!("`{name}` has only {length} elements"),
                "remove the values from here on",
            ));
        }
        scalars.push(read(&ty.scalars[position])?);
        Ok(())
    }

    fn format_help(&self) -> String {
        let inputs = self.interface.ports.iter().filter(|port| !is_output(port));
        match inputs.map(|port| format!("`{}`", port.name)).collect::<Vec<_>>().join(", ").as_str() {
            "" => format!("`{}` has no inputs, so it needs no stimulus", self.interface.name),
            names => format!("write `PORT: values` for each of {names}, and `#` before a comment"),
        }
    }

    fn finish(self, file: &str) -> Result<Stimulus, Diagnostic> {
        if let Some(Target::Batches(place)) = self.target {
            return Err(place.error(bad_batches()));
        }
        let mut ports = Vec::new();
        let mut first_parameter: Option<(&str, usize)> = None;
        for (port, given) in self.interface.ports.iter().zip(&self.given) {
            let mut elements = match given {
                Some(given) => group(port, &given.scalars).map_err(|complaint| given.place.error(complaint))?,
                None if is_output(port) || matches!(port.kind, PortKind::Array(Some(_))) => Vec::new(),
                None => {
                    let message = format!("{file} gives no values for `{}`", port.name);
                    return Err(Diagnostic::error(message).help(format!("add a line such as `{}: 1 2 3`", port.name)));
                }
            };
            if let PortKind::Array(Some(length)) = port.kind {
                elements.resize(length as usize, element::from_scalars(&port.ty, []));
            }
            if let (PortKind::Value, Some(given)) = (port.kind, given) {
                let (first, calls) = *first_parameter.get_or_insert((&port.name, elements.len()));
                if elements.len() != calls {
                    let cause = format!("`{}` has {} values, but `{first}` has {calls}", port.name, elements.len());
                    return Err(given.place.error(Complaint::new(cause, "give every parameter one value a call")));
                }
            }
            ports.push(elements);
        }
        Ok(Stimulus {
            ports,
            calls: first_parameter.map_or(1, |(_, calls)| calls),
            batches: self.batches,
            reloads_arrays: false,
        })
    }
}

/// Groups the scalars of a port into its elements.
fn group(port: &Port, scalars: &[u128]) -> Result<Vec<Message>, Complaint> {
    let Port { name, kind, ty, .. } = port;
    let members = ty.scalars.len().max(1);
    if scalars.is_empty() && matches!(kind, PortKind::Value | PortKind::Array(None)) {
        return Err(Complaint::new(format!("`{name}` has no values"), "write at least one after the colon"));
    }
    if !scalars.len().is_multiple_of(members) {
        let cause = format!("`{name}` has {} numbers, but each of its elements takes {members}", scalars.len());
        return Err(Complaint::new(cause, "give every member of every element, in the order of the struct"));
    }
    Ok(scalars.chunks(members).map(|values| element::from_scalars(ty, values.iter().copied())).collect())
}

fn is_output(port: &Port) -> bool {
    port.kind.direction() == Some(Direction::Out)
}

fn bad_batches() -> Complaint {
    Complaint::new("`batches` takes one positive number", "write, for example, `batches: 16`")
}
