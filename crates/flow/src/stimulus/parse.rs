//! Reads a stimulus file: lines of `PORT: values` and `batches: N`, or a table with a column for each port.

use super::columns::{self, Cell, Column, Columns};
use super::number::{self, quote};
use super::words::{Complaint, Word, Words};
use super::{Stimulus, check_array_sizes, spreadsheet};
use crate::{element, text};
use ir::interpret::Message;
use ir::{Diagnostic, Direction, Interface, Location, Port, PortKind, Severity};

/// A file that earns one warning often earns it in every line.
const MOST_WARNINGS: usize = 3;

impl Stimulus {
    /// `file` names the text in messages.
    pub fn parse(file: &str, bytes: &[u8], interface: &Interface) -> Result<Stimulus, Diagnostic> {
        Ok(Stimulus::parse_with_warnings(file, bytes, interface)?.0)
    }

    pub fn parse_with_warnings(
        file: &str,
        bytes: &[u8],
        interface: &Interface,
    ) -> Result<(Stimulus, Vec<Diagnostic>), Diagnostic> {
        check_array_sizes(interface)?;
        let text = text::decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
        let given = interface.ports.iter().map(|_| None).collect();
        let mut parser = Parser { interface, given, batches: None, target: None, table: None, warnings: Vec::new() };
        for (index, line) in text.lines().enumerate() {
            // Excel reads the delimiter from a first line such as `sep=;`.
            if index > 0 || !line.starts_with("sep=") {
                parser.read_line(Place { file, number: index + 1, line, offset: 0 })?;
            }
        }
        Ok((parser.finish(file)?, parser.warnings))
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
    /// From a header row up to the next label.
    table: Option<Columns>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    fn read_line(&mut self, start: Place<'a>) -> Result<(), Diagnostic> {
        let is_port = |name: &str| self.interface.ports.iter().any(|port| port.name.eq_ignore_ascii_case(name));
        let continues_label = match self.target {
            // These are bytes, even if they spell the name of a port.
            Some(Target::Port(_)) => start.line.contains('"'),
            Some(Target::Batches(_)) => true,
            None => false,
        };
        if !continues_label && let Some((delimiter, cells)) = columns::header(start.line, is_port) {
            return self.read_header(start, delimiter, &cells);
        }
        if let Some((_, Ok(Word::Label(_)))) = Words::new(start.line).next() {
            self.table = None;
        }
        if let Some(mut table) = self.table.take() {
            self.read_row(start, &mut table)?;
            self.table = Some(table);
            return Ok(());
        }
        for (offset, word) in Words::new(start.line) {
            let place = Place { offset, ..start };
            if let (Ok(Word::Number(_)), Some(Target::Port(port))) = (&word, self.target) {
                let (before, rest) = start.line.split_at(offset);
                if let Some(doubt) = spreadsheet::doubt(before, rest, self.expects_float(port)) {
                    self.warn(place, doubt);
                }
            }
            word.and_then(|word| self.accept(word, place)).map_err(|complaint| place.error(complaint))?;
        }
        Ok(())
    }

    fn read_header(&mut self, start: Place<'a>, delimiter: char, cells: &[Cell<'a>]) -> Result<(), Diagnostic> {
        let mut table = Columns { delimiter, columns: Vec::new() };
        for cell in cells {
            let place = Place { offset: cell.offset, ..start };
            let mut port = None;
            if !cell.text.is_empty() {
                let name = self.spelling(columns::port_name(cell.text));
                port = Some(self.open_port(name, place).map_err(|complaint| place.error(complaint))?);
            }
            table.columns.push(Column { port, has_ended: false });
        }
        self.table = Some(table);
        self.target = None;
        Ok(())
    }

    /// The name of the one port that `heading` spells in any case, or else `heading`.
    fn spelling(&self, heading: &'a str) -> &'a str {
        let mut alike = self.interface.ports.iter().filter(|port| port.name.eq_ignore_ascii_case(heading));
        match (alike.next(), alike.next()) {
            (Some(port), None) => &port.name,
            _ => heading,
        }
    }

    fn read_row(&mut self, start: Place<'a>, table: &mut Columns) -> Result<(), Diagnostic> {
        for (offset, word) in Words::new(start.line) {
            // A spreadsheet's error would else pass for a comment.
            if start.line[offset..].starts_with('#')
                && let Err(complaint) = word
            {
                return Err(Place { offset, ..start }.error(complaint));
            }
        }
        let cells = columns::cells(start.line, table.delimiter);
        if cells.iter().all(|cell| cell.text.is_empty()) {
            return Ok(());
        }
        for (position, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty()) {
            let place = Place { offset: cell.offset, ..start };
            let port = table.port_of(position).map_err(|complaint| place.error(complaint))?;
            self.read_cell(port, cell.text, place).map_err(|complaint| place.error(complaint))?;
        }
        for (position, column) in table.columns.iter_mut().enumerate() {
            column.has_ended |= cells.get(position).is_none_or(|cell| cell.text.is_empty());
        }
        Ok(())
    }

    /// A cell holds one number, or a struct in braces.
    fn read_cell(&mut self, port: usize, text: &str, place: Place<'a>) -> Result<(), Complaint> {
        spreadsheet::check_cell("", text)?;
        if text.starts_with('{') {
            for word in text.split([',', ';', ' ', '{', '}']).filter(|word| !word.is_empty()) {
                self.push(port, |scalar| number::parse(word, scalar))?;
            }
            return Ok(());
        }
        if spreadsheet::has_decimal_comma(text) && self.expects_float(port) {
            let with_point = text.replace(',', ".");
            let cause = format!("{} is taken to have a decimal comma, and is read as {with_point}", quote(text));
            self.warn(place, Complaint::new(cause, "write a decimal point, and no separator of thousands"));
            return self.push(port, |scalar| number::parse(&with_point, scalar));
        }
        self.push(port, |scalar| number::parse(text, scalar))
    }

    fn expects_float(&self, port: usize) -> bool {
        let scalars = &self.interface.ports[port].ty.scalars;
        let count = self.given[port].as_ref().map_or(0, |given| given.scalars.len());
        count.checked_rem(scalars.len()).is_some_and(|position| scalars[position].floating)
    }

    fn warn(&mut self, place: Place, complaint: Complaint) {
        if self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(Diagnostic { severity: Severity::Warning, ..place.error(complaint) });
        }
    }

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
        if name != "batches" || self.interface.ports.iter().any(|port| port.name == name) {
            return self.open_port(name, place).map(Target::Port);
        }
        if self.batches.is_some() {
            return Err(Complaint::new("`batches` is given twice", "keep one, with the total"));
        }
        Ok(Target::Batches(place))
    }

    fn open_port(&mut self, name: &str, place: Place<'a>) -> Result<usize, Complaint> {
        let Some(index) = self.interface.ports.iter().position(|port| port.name == name) else {
            let cause = format!("`{}` has no port {}", self.interface.name, quote(name));
            return Err(Complaint::new(cause, self.format_help()));
        };
        if is_output(&self.interface.ports[index]) {
            let help = "remove the line: the expected output comes from running the C program";
            return Err(Complaint::new(format!("`{name}` is an output"), help));
        }
        self.given[index].get_or_insert(Given { scalars: Vec::new(), place }).place = place;
        Ok(index)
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
            names => format!("write `PORT: values` or a column for each of {names}, and `#` before a comment"),
        }
    }

    fn finish(&self, file: &str) -> Result<Stimulus, Diagnostic> {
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
