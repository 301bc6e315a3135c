//! Parses the `START` and `EQUATIONS` sections of a TimeSolver file into one property.

use ahash::HashSet;
use indexmap::IndexSet;
use nom::Parser;
use nom::branch::alt;
use nom::combinator::{opt, value};
use nom::sequence::{preceded, terminated};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::terms::{clock_copy, test_expr};
use super::{Meaning, Reader, heading, symbol};
use crate::formats::read::scan::{CStyle, Lexicon, Parsed, Scanner, expected, tokens};
use crate::formats::read::{Problem, Stated, limits};
use crate::logic::{Equation, Fixpoint, Formula, Query, VariableId, Written};
use crate::model::{Assign, Expr, Gives, Range};
use crate::zone::{ClockId, Constraint};

/// A formula, and how many operators deep it is.
struct Tree {
    formula: Formula,
    height: usize,
}

/// A predicate's name in the body of an equation.
struct Mention<'a> {
    name: &'a str,
    variable: VariableId,
    equation: VariableId,
    negated: bool,
}

struct System<'r, 'a> {
    reader: &'r mut Reader<'a>,
    /// The predicates, numbered in the order of their first occurrence. `START` names the first.
    variables: IndexSet<&'a str>,
    /// The predicate whose equation is being read.
    current: VariableId,
    mentions: Vec<Mention<'a>>,
}

impl<'a> Reader<'a> {
    pub(super) fn system(&mut self, input: &'a str) -> Parsed<'a, Stated> {
        System {
            reader: self,
            variables: IndexSet::new(),
            current: VariableId(0),
            mentions: Vec::new(),
        }
        .read(input)
    }
}

impl<'a> System<'_, 'a> {
    fn read(mut self, input: &'a str) -> Parsed<'a, Stated> {
        let (input, name) = preceded(heading("START"), CStyle::name).parse(input)?;
        let start = self.mention(name)?;
        let (first, _) = (heading("EQUATIONS"), symbol("{")).parse(input)?;
        let (mut input, mut equations, mut texts) = (first, Vec::new(), Vec::new());
        let mut defined = HashSet::default();
        while equations.is_empty() || !input.starts_with('}') {
            let Ok((at, _)) = (CStyle::digits, symbol(":")).parse(input) else {
                return expected(
                    input,
                    "an operator, `}` or an equation such as `1: nu X = ...`",
                );
            };
            let (rest, equation) = self.equation(at, &mut defined)?;
            equations.push(equation);
            texts.push(one_line(Scanner::between(at, rest)));
            (input, _) = opt(symbol(";")).parse(rest)?;
        }
        self.check(&defined)?;
        let mut variables: Vec<String> = self.variables.iter().map(|&name| name.into()).collect();
        if equations.first().is_some_and(|e| e.variable != start) {
            // A system means its first variable, so a new first equation refers to START's. Moving
            // START's own equation up would make it the outermost of its cycle.
            let entry = Equation {
                fixpoint: Fixpoint::Nu,
                variable: VariableId::new(variables.len()),
                body: Formula::Variable(start),
            };
            equations.insert(0, entry);
            variables.push(self.reader.unused_name("Start"));
            texts.insert(0, format!("START: {name}"));
        }
        let stated = Stated {
            name: None,
            text: texts.join("; "),
            standalone: String::new(),
            span: self.reader.scan.span(Scanner::between(first, input)),
            line: self.reader.scan.line(first),
            query: Query {
                paths: None,
                variables,
                ..Query::plain(Formula::System(equations))
            },
            recorded: None,
            role: Default::default(),
            options: Vec::new(),
            error: None,
            warnings: Vec::new(),
            lacks: Default::default(),
        };
        Ok((symbol("}")(input)?.0, stated))
    }

    fn equation(
        &mut self,
        input: &'a str,
        defined: &mut HashSet<VariableId>,
    ) -> Parsed<'a, Equation> {
        let (input, fixpoint) = alt((
            value(Fixpoint::Mu, CStyle::keyword("mu")),
            value(Fixpoint::Nu, CStyle::keyword("nu")),
            |input| expected(input, "`mu` or `nu`"),
        ))
        .parse(input)?;
        let (input, name) = terminated(CStyle::name, symbol("=")).parse(input)?;
        self.current = self.variable(name)?;
        if !defined.insert(self.current) {
            let scan = &self.reader.scan;
            scan.report(scan.problem(name, format!("`{name}` has two equations")))?;
        }
        let (input, body) = self.implication(input)?;
        let equation = Equation {
            fixpoint,
            variable: self.current,
            body: body.formula,
        };
        Ok((input, equation))
    }

    fn variable(&mut self, name: &'a str) -> Result<VariableId, Problem> {
        if !matches!(self.reader.names.get(name), Some(Meaning::Predicate)) {
            self.reader.misnamed(name, "predicate")?;
        }
        Ok(VariableId::new(self.variables.insert_full(name).0))
    }

    fn mention(&mut self, name: &'a str) -> Result<VariableId, Problem> {
        let variable = self.variable(name)?;
        if matches!(self.reader.names.get(name), Some(Meaning::Predicate)) {
            self.mentions.push(Mention {
                name,
                variable,
                equation: self.current,
                negated: false,
            });
        }
        Ok(variable)
    }

    /// Checks that every used predicate has an equation, and that none is negated in its own cycle.
    fn check(&self, defined: &HashSet<VariableId>) -> Result<(), Problem> {
        let uses = self.mentions.iter().map(|m| (m.equation, m.variable));
        let mut cycle = vec![0; self.variables.len()];
        let graph = DiGraphMap::<_, ()>::from_edges(uses);
        for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
            members.iter().for_each(|v| cycle[v.index()] = number);
        }
        let scan = &self.reader.scan;
        for mention in &self.mentions {
            let name = mention.name;
            if !defined.contains(&mention.variable) {
                scan.report(scan.problem(name, format!("`{name}` has no equation")))?;
            } else if mention.negated
                && cycle[mention.variable.index()] == cycle[mention.equation.index()]
            {
                let message = format!("`{name}` stands under a negation inside its own cycle");
                let help = "the left side of `->` is negated".to_owned();
                scan.report(scan.problem(name, message).with_help(help))?;
            }
        }
        Ok(())
    }

    fn node(&self, at: &str, below: usize, formula: Formula) -> Result<Tree, Problem> {
        let height = below + 1;
        self.reader.scan.within(limits::NESTING, height, at)?;
        Ok(Tree { formula, height })
    }

    /// `->` binds least, and groups to the left.
    fn implication(&mut self, input: &'a str) -> Parsed<'a, Tree> {
        let mut unmarked = self.mentions.len();
        let (mut input, mut left) = self.disjunction(input)?;
        while let Ok((rest, ())) = symbol("->")(input) {
            for mention in &mut self.mentions[unmarked..] {
                mention.negated = true;
            }
            unmarked = self.mentions.len();
            let (rest, right) = self.disjunction(rest)?;
            let cases = vec![Formula::Not(Box::new(left.formula)), right.formula];
            left = self.node(input, right.height.max(left.height + 1), Formula::Or(cases))?;
            input = rest;
        }
        Ok((input, left))
    }

    fn disjunction(&mut self, input: &'a str) -> Parsed<'a, Tree> {
        self.junction(input, &["||", "|s|"], Self::conjunction, Formula::Or)
    }

    fn conjunction(&mut self, input: &'a str) -> Parsed<'a, Tree> {
        self.junction(input, &["&&"], Self::substituted, Formula::And)
    }

    fn junction(
        &mut self,
        at: &'a str,
        operators: &[&'static str],
        operand: fn(&mut Self, &'a str) -> Parsed<'a, Tree>,
        join: fn(Vec<Formula>) -> Formula,
    ) -> Parsed<'a, Tree> {
        let operator = |input| operators.iter().find_map(|&op| symbol(op)(input).ok());
        let (mut input, first) = operand(self, at)?;
        if operator(input).is_none() {
            return Ok((input, first));
        }
        let (mut operands, mut height) = (vec![first.formula], first.height);
        while let Some((rest, ())) = operator(input) {
            let (rest, next) = operand(self, rest)?;
            operands.push(next.formula);
            (input, height) = (rest, height.max(next.height));
        }
        Ok((input, self.node(at, height, join(operands))?))
    }

    /// `f[x, y][p = 1]`.
    fn substituted(&mut self, input: &'a str) -> Parsed<'a, Tree> {
        self.reader.scan.enter(input)?;
        let (mut input, mut tree) = self.primary(input)?;
        self.reader.scan.leave();
        while let Ok((rest, ())) = symbol("[")(input) {
            let (rest, updates) = self.substitution(rest)?;
            let formula = Formula::Assign(updates, Box::new(tree.formula));
            tree = self.node(input, tree.height, formula)?;
            (input, ()) = symbol("]")(rest)?;
        }
        Ok((input, tree))
    }

    fn substitution(&mut self, input: &'a str) -> Parsed<'a, Written<Vec<Expr>>> {
        let (mut updates, mut texts, mut seen) = (Vec::new(), Vec::new(), HashSet::default());
        let mut copies = false;
        let (rest, ()) = CStyle::each(",", input, |input| {
            let (rest, (update, text)) = self.update(input)?;
            copies |= !matches!(update, Expr::Set(..) | Expr::Reset(_));
            // Of two values for one variable, TimeSolver keeps the first.
            if seen.insert(CStyle::name(input)?.1) {
                updates.push(update);
                texts.push(text);
            }
            Ok((rest, ()))
        })?;
        let (scan, written) = (&self.reader.scan, Scanner::between(input, rest));
        if copies && tokens(written).any(|token| token == ",") {
            scan.report(scan.problem(written, "a copy stands alone in its `[...]`"))?;
        }
        let (value, text) = (updates, texts.join(", "));
        Ok((rest, Written { value, text }))
    }

    /// `x`, `x = y`, `p = 1` or `p = q`, with its text in a `.mes` file.
    fn update(&mut self, input: &'a str) -> Parsed<'a, (Expr, String)> {
        let reader = &mut *self.reader;
        let (after, name) = CStyle::name(input)?;
        let Ok((right, ())) = symbol("=")(after) else {
            let (rest, clock) = reader.clock(input)?;
            return Ok((rest, (Expr::Reset(clock), format!("{name} = 0"))));
        };
        let copy_text = || Ok::<_, nom::Err<_>>(format!("{name} = {}", CStyle::name(right)?.1));
        if let Some(Meaning::Clock(clock)) = reader.peek(input) {
            let (rest, source) = reader.clock(right)?;
            return Ok((rest, (clock_copy(clock, source), copy_text()?)));
        }
        let (_, slot) = reader.control(input)?;
        if let Some(Meaning::Control(source)) = reader.peek(right) {
            reader.copied.extend([slot, source]);
            let copy = Expr::assign(Assign {
                address: Expr::Const(slot.0 as i32),
                op: None,
                value: Expr::Slot(source),
                range: Range::ALL,
                name: name.into(),
                gives: Gives::NewValue,
            });
            return Ok((CStyle::name(right)?.0, (copy, copy_text()?)));
        }
        let (rest, value) = reader.value(right)?;
        reader.may_hold(slot, value);
        Ok((rest, (Expr::Set(slot, value), format!("{name} = {value}"))))
    }

    fn primary(&mut self, input: &'a str) -> Parsed<'a, Tree> {
        match input.as_bytes().first() {
            Some(b'(') => self.enclosed("(", ")", input),
            Some(b'{') => self.braced(input),
            Some(b'\\') => self.modality(input),
            _ => {
                let (rest, formula) = self.atom(input)?;
                Ok((rest, Tree { formula, height: 1 }))
            }
        }
    }

    fn enclosed(
        &mut self,
        open: &'static str,
        close: &'static str,
        input: &'a str,
    ) -> Parsed<'a, Tree> {
        let (rest, tree) = self.implication(symbol(open)(input)?.0)?;
        Ok((symbol(close)(rest)?.0, tree))
    }

    /// `{f}`. In TimeSolver's grammar `{f} || g` is one operand, also to the right of `&&`.
    fn braced(&mut self, input: &'a str) -> Parsed<'a, Tree> {
        let (rest, left) = self.enclosed("{", "}", input)?;
        let Ok((rest, ())) = symbol("||")(rest) else {
            return Ok((rest, left));
        };
        let (rest, right) = self.junction(rest, &["|s|"], Self::conjunction, Formula::Or)?;
        let either = Formula::Or(vec![left.formula, right.formula]);
        let height = left.height.max(right.height);
        Ok((rest, self.node(input, height, either)?))
    }

    fn modality(&mut self, input: &'a str) -> Parsed<'a, Tree> {
        const WORDS: [&str; 4] = ["forall", "exists", "AllAct", "ExistAct"];
        let (rest, word) = CStyle::name(&input[1..])?;
        if !WORDS.contains(&word) {
            return Err(self.reader.scan.unknown("operator", word, WORDS).into());
        }
        if word.ends_with("Act") {
            let (rest, body) = self.enclosed("(", ")", rest)?;
            let formula = match word {
                "AllAct" => Formula::Box(Written::any(), Box::new(body.formula)),
                _ => Formula::Diamond(Written::any(), Box::new(body.formula)),
            };
            return Ok((rest, self.node(word, body.height, formula)?));
        }
        let (rest, ()) = CStyle::keyword("time")(rest)?;
        let (rest, relative) = match CStyle::keyword("\\rel")(rest) {
            Ok((rest, ())) => self.enclosed("[", "]", rest)?,
            Err(_) => (rest, self.node(word, 0, Formula::Const(word == "exists"))?),
        };
        let (rest, body) = self.enclosed("(", ")", rest)?;
        let operands = Box::new([relative.formula, body.formula]);
        let formula = match word {
            "exists" => Formula::ExistsTime(operands),
            _ => Formula::ForallTime(operands),
        };
        let height = relative.height.max(body.height);
        Ok((rest, self.node(word, height, formula)?))
    }

    fn atom(&mut self, input: &'a str) -> Parsed<'a, Formula> {
        let Ok((rest, name)) = CStyle::name(input) else {
            return expected(input, "a formula");
        };
        let formula = match (name, self.reader.peek(input)) {
            ("TRUE", _) => Formula::Const(true),
            ("FALSE", _) => Formula::Const(false),
            ("AbleWaitInf", _) => Formula::WaitsForever,
            ("UnableWaitInf", _) => Formula::Not(Box::new(Formula::WaitsForever)),
            (_, Some(Meaning::Clock(_))) => return self.clock_atom(input),
            (_, None) if rest.starts_with('-') && !rest.starts_with("->") => {
                return self.clock_atom(input);
            }
            (_, meaning)
                if matches!(meaning, Some(Meaning::Control(_)))
                    || CStyle::comparison(rest).is_ok() =>
            {
                let (rest, test @ (_, op, value)) = self.reader.test(input)?;
                let text = format!("{name} {} {value}", op.symbol());
                let value = test_expr(test);
                return Ok((rest, Formula::Test(Written { value, text })));
            }
            _ => Formula::Variable(self.mention(name)?),
        };
        Ok((rest, formula))
    }

    fn clock_atom(&self, input: &'a str) -> Parsed<'a, Formula> {
        let mut zone = Vec::new();
        let (rest, ()) = self.reader.constraint(input, &mut zone)?;
        let atom = |constraint: Constraint| {
            let text = constraint_text(constraint, &self.reader.network.clocks);
            let value = Box::new(constraint.into());
            Formula::Clock(Written { value, text })
        };
        match zone.as_slice() {
            &[only] => Ok((rest, atom(only))),
            _ => Ok((rest, Formula::And(zone.into_iter().map(atom).collect()))),
        }
    }
}

fn constraint_text(constraint: Constraint, clocks: &[String]) -> String {
    let name = |clock: ClockId| clocks.get(clock.index().wrapping_sub(1));
    let bound = constraint.bound;
    let value = bound.value();
    let equal = if bound.is_strict() { "" } else { "=" };
    match (name(constraint.left), name(constraint.right)) {
        (Some(left), Some(right)) => format!("{left} - {right} <{equal} {value}"),
        (Some(left), None) => format!("{left} <{equal} {value}"),
        (None, Some(right)) => format!("{right} >{equal} {}", -value),
        (None, None) => format!("0 <{equal} {value}"),
    }
}

/// The text without comments, and with one space wherever it has blanks.
fn one_line(text: &str) -> String {
    let (mut line, mut end) = (String::new(), text.as_ptr());
    for token in tokens(text) {
        if token.as_ptr() != end {
            line.push(' ');
        }
        line.push_str(token);
        end = token.as_bytes().as_ptr_range().end;
    }
    line
}
