//! Compiles declarations of types, constants and variables, and allocates their slots, clocks and
//! channels in the network.

use super::assignment::{copy, store_each};
use super::effects::Root;
use super::initialiser::Start;
use super::optional::key_of;
use super::relevance::Key;
use super::scope::Entity;
use super::types::{CELLS, CHANNELS, CLOCKS, Sort, Type};
use super::value::{Lvalue, checked};
use super::{Compiled, Compiler, Failed};
use crate::formats::read::uppaal::syntax::{Declaration, Declarator, Initialiser, Name, Variables};
use crate::formats::read::{Span, limits};
use crate::memory;
use crate::model::{Action, Expr, Range, Slot, SlotKind, TABLE_BASE};
use crate::semantics::eval_real_constant;

/// The error message for the first initial value that is outside the range of its cell, if any.
fn out_of_range(name: &Name, ty: &Type, values: &[i32], constant: bool) -> Option<String> {
    let (mut values, mut outside) = (values.iter(), None);
    ty.each_cell(&mut |number| {
        let range = number.widened(constant).range;
        let value = values.next().filter(|&&value| !range.contains(value));
        outside = outside.or(value.map(|value| (*value, range)));
    });
    let (value, Range { min, max }) = outside?;
    let name = &name.text;
    Some(format!(
        "`{name}` starts as {value}, outside its range [{min},{max}]"
    ))
}

impl Compiler<'_> {
    /// Compiles a declaration of variables, types or a function, either global or in a template.
    pub(super) fn declare(&mut self, declaration: &Declaration) -> Compiled<()> {
        match declaration {
            Declaration::Variables(variables) => self.variables(variables).map(drop),
            Declaration::Types(types) => self.typedefs(types),
            Declaration::Function(syntax) => {
                let function = self.function(syntax);
                self.define(&syntax.name, function)
            }
            Declaration::Ignored => Ok(()),
            other => self.fail(&other.span(), "this belongs in the global declarations"),
        }
    }

    /// Defines each name of the declaration. The callback `entity` gets the declarator, its full
    /// type and whether it is `const`, and returns what the name stands for.
    fn declarators(
        &mut self,
        declaration: &Variables,
        mut entity: impl FnMut(&mut Self, &Declarator, Type, bool) -> Compiled<Entity>,
    ) -> Compiled<()> {
        let base = self.resolve_type(&declaration.ty).ok();
        let defined = self.each(&declaration.names, |c, declarator| {
            let entity = base.clone().ok_or(Failed).and_then(|(base, constant)| {
                let ty = c.sized(base, &declarator.dimensions, &declarator.name.span)?;
                entity(c, declarator, ty, constant)
            });
            c.define(&declarator.name, entity)
        });
        defined.map(drop)
    }

    pub(super) fn typedefs(&mut self, declaration: &Variables) -> Compiled<()> {
        self.declarators(declaration, |c, declarator, ty, constant| {
            if let Some(initialiser) = &declarator.initialiser {
                return c.fail(initialiser.span(), "a type has no initialiser");
            }

            Ok(Entity::Type(ty, constant))
        })
    }

    /// Declares constants or variables. In a function, returns the code that initialises them.
    pub(super) fn variables(&mut self, declaration: &Variables) -> Compiled<Vec<Expr>> {
        let mut code = Vec::new();
        self.declarators(declaration, |c, declarator, ty, constant| {
            let (name, key) = (&declarator.name, key_of(&declarator.name));
            c.spend(ty.size().leaves, &name.span)?;
            if c.frame.function.is_none()
                && !constant
                && ty.doubles().is_none()
                && ty.size().spaces[CHANNELS] == 0
                && (declaration.ty.meta || c.plan.rated.contains(&key))
            {
                c.declare_optional(key);
            }
            match &declarator.initialiser {
                None if constant => c.fail(&name.span, "a constant needs a value"),
                _ if c.frame.function.is_some() => c.local(declarator, ty, constant, &mut code),
                None => c.variable(name, ty, None),
                Some(initialiser) if c.is_optional(key) => {
                    c.flowing_to(key, |c| c.initialised(name, ty, constant, initialiser))
                }
                Some(initialiser) => c.initialised(name, ty, constant, initialiser),
            }
        })?;
        Ok(code)
    }

    /// Declares a constant or variable that has an initialiser and is outside any function.
    fn initialised(
        &mut self,
        name: &Name,
        ty: Type,
        constant: bool,
        initialiser: &Initialiser,
    ) -> Compiled<Entity> {
        let span = initialiser.span();
        if let Some(value) = self.overridden(name, &ty, constant) {
            return self.constants(name, ty, &[value]);
        }
        if let (Type::Real { .. }, true, Initialiser::Value(node)) = (&ty, constant, initialiser)
            && let (real, uses) = self.apart(|c| c.real_operand(node))
            && let (Some(real), true) = (real?.real_constant(), uses.is_empty())
        {
            let optional = &mut self.scope.to_mut().dependencies.optional;
            optional.remove(&key_of(name));
            return Ok(Entity::Real(real));
        }
        if self.plan.left_out.contains(&key_of(name)) && ty.doubles().is_none() {
            return self.variable(name, ty, None);
        }
        let ((start, is_closed), effects) =
            self.observe(|c| c.whole(0, |c| c.closed(|c| c.initial(&ty, initialiser))))?;
        let has_open_cell = !is_closed && start.cells.iter().any(|cell| cell.constant().is_none());
        let has_open_clock =
            !is_closed && start.clocks.iter().any(|own| own.real_constant().is_none());
        if effects.draws || (self.is_concrete() && (has_open_cell || has_open_clock)) {
            return self.drawn_variable(name, (ty, constant), start, span);
        } else if has_open_cell {
            return self.not_constant(span);
        }
        let values = self.each(&start.cells, |c, cell| c.evaluate(cell, span))?;
        if constant {
            return self.constants(name, ty, &values);
        }
        let clocks = self.each(&start.clocks, |c, value| {
            eval_real_constant(&c.network, value)
                .or_else(|fault| c.fail(span, format!("this constant has no value: {fault}")))
        })?;
        let starts = &mut self.variables.clock_starts;
        starts.resize(self.network.clocks.len(), 0.0);
        starts.extend(clocks);
        self.variable(name, ty, Some(values))
    }

    /// The value that `--set` gives this declaration. The last one for a name counts.
    fn overridden(&mut self, name: &Name, ty: &Type, constant: bool) -> Option<i32> {
        if !constant
            || !self.locals.is_empty()
            || !matches!(ty, Type::Number(number) if number.sort != Sort::Text)
        {
            return None;
        }
        let given = self
            .overrides
            .extract_if(.., |given| given.name == name.text);
        Some(given.last()?.value)
    }

    fn add_to_table(&mut self, values: &[i32], span: &Span) -> Compiled<Expr> {
        let first = self.network.table.len();
        self.limit(limits::CONSTANT_CELLS, first + values.len(), span)?;
        self.network.to_mut().table.extend(values);
        Ok(Expr::Const(TABLE_BASE + first as i32))
    }

    pub(super) fn constants(&mut self, name: &Name, ty: Type, values: &[i32]) -> Compiled<Entity> {
        if !ty.is_data() {
            return self.fail(&name.span, "clocks and channels cannot be constant");
        }
        if let Some(message) = out_of_range(name, &ty, values, true) {
            return self.fail(&name.span, message);
        }
        if let (Type::Number(number), [value]) = (&ty, values) {
            return Ok(Entity::Constant(*value, number.sort));
        }
        let mut lvalue = Lvalue::new(ty, Root::Constant, false);
        lvalue.at[CELLS] = self.add_to_table(values, &name.span)?;
        Ok(Entity::Lvalue(lvalue))
    }

    /// The name as a formula writes it: `P.x` for the local `x` of process `P`.
    pub(super) fn qualified(&self, name: &str) -> String {
        match self.process {
            Some(process) => format!("{}.{name}", self.network.process(process).name),
            None => name.into(),
        }
    }

    /// Adds a variable, clock or channel to the network, or an array or struct of those.
    pub(super) fn variable(
        &mut self,
        name: &Name,
        ty: Type,
        values: Option<Vec<i32>>,
    ) -> Compiled<Entity> {
        let (span, number) = (&name.span, self.variables.count);
        self.variables.count += 1;
        let key = key_of(name);
        let is_left_out = self.plan.left_out.contains(&key) && ty.doubles().is_none();
        let values = match values {
            Some(values) => values,
            None if is_left_out => ty.start(),
            None => self.default_start(name, &ty)?,
        };
        if let Some(message) = out_of_range(name, &ty, &values, false) {
            return self.fail(span, message);
        }
        let path = self.qualified(&name.text);
        let mut lvalue = Lvalue::new(ty.clone(), Root::State(Some((number, key))), true);
        if is_left_out {
            self.leave_out(&ty, path, key);
            return Ok(Entity::Lvalue(lvalue));
        }
        if self.plan.folded.contains(&number) {
            let mut lvalue = Lvalue::new(ty, Root::Folded, true);
            lvalue.at[CELLS] = self.add_to_table(&values, span)?;
            return Ok(Entity::Lvalue(lvalue));
        }
        // A variable that uses a scalar set is never folded to a constant, which would break the
        // symmetry between the set's members.
        if ty.is_data() && ty.cells() > 0 && !ty.mentions_scalars() {
            self.variables.unassigned.insert(number);
        }
        let network = &self.network;
        let first = [
            network.slots.len(),
            network.clocks.len() + 1,
            network.actions.len(),
        ];
        let sizes = ty.size().spaces.map(|size| size as usize);
        self.limit(limits::CELLS, first[CELLS] + sizes[CELLS], span)?;
        self.limit(limits::CLOCKS, first[CLOCKS] - 1 + sizes[CLOCKS], span)?;
        self.limit(limits::CHANNELS, first[CHANNELS] + sizes[CHANNELS], span)?;

        self.allocate(&ty, path, &mut values.into_iter(), span)?;
        let channels = first[CHANNELS]..first[CHANNELS] + sizes[CHANNELS];
        self.add_buffers(name, &ty, channels)?;

        lvalue.at = first.map(|first| Expr::Const(first as i32));
        Ok(Entity::Lvalue(lvalue))
    }

    /// The initial cell values of a variable without an initialiser. Warns if 0 is out of range.
    fn default_start(&mut self, name: &Name, ty: &Type) -> Compiled<Vec<i32>> {
        let mut without_zero = None;
        ty.each_cell(&mut |number| {
            without_zero = without_zero.or(Some(number).filter(|n| !n.range.contains(0)))
        });
        if let Some(number) = without_zero {
            let (Range { min, max }, start, text) = (number.range, number.start(), &name.text);
            if min > max {
                return self.fail(
                    &name.span,
                    format!("`{text}` can have no value: the range [{min},{max}] is empty"),
                );
            }
            self.warn(&name.span, format!("`{text}` starts as {start}, since 0 is outside its range [{min},{max}]; give it an initialiser"));
        }
        Ok(ty.start())
    }

    /// Records the slot names of a variable that is left out, since a stored trace may use them.
    fn leave_out(&mut self, ty: &Type, name: String, key: Key) {
        match ty {
            Type::Array(array) => {
                let first = format!("{name}[{}]", array.index.range.min);
                self.leave_out(&array.element, first, key);
            }
            Type::Struct(record) => {
                for (field, (ty, _)) in &record.fields {
                    self.leave_out(ty, format!("{name}.{field}"), key);
                }
            }
            _ => _ = self.scope.to_mut().left_out_slots.insert(name, key),
        }
    }

    fn allocate(
        &mut self,
        ty: &Type,
        name: String,
        values: &mut impl Iterator<Item = i32>,
        span: &Span,
    ) -> Compiled<()> {
        self.spend(name.len() / 32, span)?;
        let network = self.network.to_mut();
        memory::charge_items(&network.slots, 1);
        memory::charge_items(&network.actions, 1);
        match ty {
            Type::Number(number) => {
                network.slots.push(Slot {
                    name,
                    range: number.range,
                    initial: values.next().unwrap_or(0),
                    kind: match number.sort {
                        Sort::Boolean => SlotKind::Boolean,
                        _ => SlotKind::Integer,
                    },
                });
            }
            Type::Clock => network.clocks.push(name),
            &Type::Channel {
                urgent, broadcast, ..
            } => network.actions.push(Action {
                name,
                broadcast,
                urgent,
                priority: 0,
            }),
            Type::Array(array) => {
                for index in array.index.range.values() {
                    self.allocate(&array.element, format!("{name}[{index}]"), values, span)?;
                }
            }
            Type::Struct(record) => {
                for (field, (ty, _)) in &record.fields {
                    self.allocate(ty, format!("{name}.{field}"), values, span)?;
                }
            }
            &Type::Real {
                key,
                is_stored: false,
            } => self.leave_out(ty, name, key),
            Type::Real { .. } => {
                for (name, kind) in [
                    (name.clone(), SlotKind::Double),
                    (name + "#2", SlotKind::DoubleRest),
                ] {
                    let (range, initial) = (Range::ALL, values.next().unwrap_or(0));
                    network.slots.push(Slot {
                        name,
                        range,
                        initial,
                        kind,
                    });
                }
            }
            Type::Void => {}
        }
        Ok(())
    }

    /// Declares a local variable of a function, and appends its initialisation to `code`.
    fn local(
        &mut self,
        declarator: &Declarator,
        ty: Type,
        constant: bool,
        code: &mut Vec<Expr>,
    ) -> Compiled<Entity> {
        let name = &declarator.name;
        if !ty.is_data() {
            return self.fail(&name.span, "a function cannot declare clocks or channels");
        }
        let cell = self.take_cells(ty.cells(), &name.span)?;
        let address = Expr::LocalAddress(cell);
        let values = match &declarator.initialiser {
            Some(initialiser) => {
                let (Start { cells: values, .. }, is_closed) =
                    self.closed(|c| c.initial(&ty, initialiser))?;
                self.frame.used = cell + ty.cells();
                self.frame.note_height(initialiser.height());
                let known: Option<Vec<_>> = values.iter().map(Expr::constant).collect();
                if let (Some(known), true) = (known, constant && is_closed && !self.dead) {
                    return self.constants(name, ty, &known);
                }
                let (mut values, mut result) = (values.into_iter(), Vec::new());
                ty.each_cell(&mut |number| {
                    let number = number.widened(constant);
                    if let Some(value) = values.next() {
                        result.push(checked(value, number, &name.text));
                    }
                });
                result
            }
            None => {
                let start = self.default_start(name, &ty)?;
                start.into_iter().map(Expr::Const).collect()
            }
        };
        let known: Option<Vec<_>> = values.iter().map(Expr::constant).collect();
        if let Some(known) = known.filter(|known| known.len() > 1) {
            let source = self.add_to_table(&known, &name.span)?;
            code.push(copy(address, source, ty.cells()));
        } else {
            code.extend(store_each(&address, values));
        }
        Ok(Entity::Lvalue(Lvalue::local(ty, cell, !constant)))
    }
}
