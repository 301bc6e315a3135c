//! Declarations of types, constants and variables, and the storage that they take.

use super::assignment::{copy, offset, store};
use super::effects::Root;
use super::scope::Entity;
use super::symmetry::Owner;
use super::types::{CELLS, CHANNELS, CLOCKS, Sort, Type};
use super::value::{Place, Value, checked};
use super::{Compiled, Compiler};
use crate::model::{Action, Expr, Range, Slot, SlotId, SlotKind, TABLE_BASE};
use crate::read::uppaal::syntax::{Declaration, Declarator, Initialiser, Name, Variables};
use crate::read::{Span, limits};
use crate::zone::ClockId;

/// What to say if one of the values is outside the range of its cell.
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
    /// A declaration of a kind that a template may hold too.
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

    /// Defines each name of the declaration as what `entity` makes of its type.
    fn declarators(
        &mut self,
        declaration: &Variables,
        mut entity: impl FnMut(&mut Self, &Declarator, Type, bool) -> Compiled<Entity>,
    ) -> Compiled<()> {
        let base = self.resolve_type(&declaration.ty).ok();
        let defined = self.each(&declaration.names, |c, declarator| {
            let entity = base
                .clone()
                .ok_or(super::Failed)
                .and_then(|(base, constant)| {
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
            c.name_scalar_set(&ty, &declarator.name.text);
            Ok(Entity::Type(ty, constant))
        })
    }

    /// Declares constants or variables, and gives the code that starts a function's locals.
    pub(super) fn variables(&mut self, declaration: &Variables) -> Compiled<Vec<Expr>> {
        let mut code = Vec::new();
        self.declarators(declaration, |c, declarator, ty, constant| {
            let (name, initialiser) = (&declarator.name, declarator.initialiser.as_ref());
            c.spend(ty.size().leaves, &name.span)?;
            match (&ty, initialiser) {
                (Type::Real, Some(Initialiser::Value(node))) => {
                    Ok(Entity::Real(c.real_operand(node)?.filter(|_| constant)))
                }
                (_, None) if constant => c.fail(&name.span, "a constant needs a value"),
                _ if c.frame.function.is_some() => c.local(declarator, ty, constant, &mut code),
                (_, None) => c.variable(name, ty, None),
                (_, Some(initialiser)) => {
                    let values = match c.overridden(name, &ty, constant) {
                        Some(value) => vec![value],
                        None => match c.closed(|c| c.initial_cells(&ty, initialiser))? {
                            (cells, true) => {
                                c.each(&cells, |c, cell| c.evaluate(cell, initialiser.span()))?
                            }
                            _ => return c.not_constant(initialiser.span()),
                        },
                    };
                    match constant {
                        true => c.constants(name, ty, &values),
                        false => c.variable(name, ty, Some(values)),
                    }
                }
            }
        })?;
        Ok(code)
    }

    /// The value that `--set` gives this declaration. The last one for a name counts.
    fn overridden(&mut self, name: &Name, ty: &Type, constant: bool) -> Option<i32> {
        if !constant || !self.locals.is_empty() || !matches!(ty, Type::Number(_)) {
            return None;
        }
        let given = self
            .overrides
            .extract_if(.., |given| given.name == name.text);
        let value = given.last()?.value;
        self.single_out(ty, &name.span);
        Some(value)
    }

    /// The value of each cell. Its range is not checked yet.
    fn initial_cells(&mut self, ty: &Type, initialiser: &Initialiser) -> Compiled<Vec<Expr>> {
        let (items, span) = match (initialiser, ty) {
            (Initialiser::List(items, span), _) => (items, span),
            (Initialiser::Value(node), Type::Real) => {
                return self.real_operand(node).map(|_| Vec::new());
            }
            (Initialiser::Value(node), Type::Text) => return self.value(node).map(|_| Vec::new()),
            (Initialiser::Value(node), Type::Clock) => {
                return match self.constant(node)? {
                    0 => Ok(Vec::new()),
                    _ => self.fail(&node.span, "every clock starts at 0"),
                };
            }
            (Initialiser::Value(node), _) => {
                let value = self.value(node)?;
                return self.cells_of(value, ty, &node.span);
            }
        };
        let parts: Vec<&Type> = match ty {
            Type::Array(array) => {
                if items.len() > 1 {
                    self.drop_symmetry_unless_uniform(array.index.sort, items, span);
                }
                vec![&array.element; array.index.range.count() as usize]
            }
            Type::Struct(record) => record.fields.values().map(|(ty, _)| ty).collect(),
            _ => {
                return self.fail(
                    span,
                    format!("{} is not initialised by a list", ty.describe()),
                );
            }
        };
        if parts.len() != items.len() {
            let (wanted, found) = (super::call::count(parts.len(), "value"), items.len());
            return self.fail(
                span,
                format!("expected {wanted} in this list, found {found}"),
            );
        }
        // A label names the field, and the values after it go on from there.
        let (mut ordered, mut next) = (vec![None; parts.len()], 0);
        for (label, item) in items {
            if let Some(Name { text, span }) = label {
                let index = match ty {
                    Type::Struct(record) => record.fields.get_index_of(text),
                    _ => None,
                };
                next = index.map_or_else(
                    || self.fail(span, format!("there is no field `{text}`")),
                    Ok,
                )?;
            }
            match ordered.get_mut(next) {
                Some(free @ None) => *free = Some(item),
                _ => return self.fail(item.span(), "no field is left for this value"),
            }
            next += 1;
        }
        let items = ordered.into_iter().flatten();
        let cells = self.each(parts.into_iter().zip(items), |c, (ty, item)| {
            c.initial_cells(ty, item)
        })?;
        Ok(cells.into_iter().flatten().collect())
    }

    /// The value of each cell of something of this type.
    pub(super) fn cells_of(&mut self, value: Value, ty: &Type, span: &Span) -> Compiled<Vec<Expr>> {
        if let Type::Number(number) = ty {
            return Ok(vec![self.convert(value, number.sort, span)?]);
        }
        if !ty.is_data() {
            return self.fail(span, "clocks and channels cannot be copied");
        }
        let address = self.typed_place(value, ty, span)?.address(CELLS);
        if self.frame.function.is_some()
            && !matches!(address, Expr::Const(_) | Expr::LocalAddress(_))
        {
            // The address is evaluated once, since it may come from a call.
            let cell = self.take_cells(1, span)?;
            let first = Expr::Sequence(
                [store(Expr::LocalAddress(cell), address), Expr::Local(cell)].into(),
            );
            let rest = (1..ty.cells()).map(|i| offset(Expr::Local(cell), i));
            let addresses = std::iter::once(first).chain(rest).take(ty.cells() as usize);
            return Ok(addresses.map(|address| Expr::load(address, &[])).collect());
        }
        let cell = |index| Expr::load(offset(address.clone(), index), &self.network.table);
        Ok((0..ty.cells()).map(cell).collect())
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
        let mut place = Place::new(ty, Root::Constant, false);
        place.at[CELLS] = self.add_to_table(values, &name.span)?;
        Ok(Entity::Place(place))
    }

    /// A name as a formula writes it.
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
        let is_initialised = values.is_some();
        let values = values.unwrap_or_else(|| vec![0; ty.cells() as usize]);
        match out_of_range(name, &ty, &values, false) {
            Some(message) if is_initialised => return self.fail(span, message),
            // Uppaal's own examples do this, for variables that are assigned before they are read.
            Some(message) => self.warn(span, message + "; give it an initialiser"),
            None => {}
        }
        if self.variables.folded.contains(&number) {
            let mut place = Place::new(ty, Root::Folded, true);
            place.at[CELLS] = self.add_to_table(&values, span)?;
            return Ok(Entity::Place(place));
        }
        // A constant of a scalar set would single out one member.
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
        let path = self.qualified(&name.text);

        self.allocate(&ty, path, &mut values.into_iter(), self.scalars.owner, span)?;
        self.add_carrier(
            name,
            &ty,
            first[CHANNELS]..first[CHANNELS] + sizes[CHANNELS],
        )?;
        let mut place = Place::new(ty, Root::State(Some(number), self.process), true);
        place.at = first.map(|first| Expr::Const(first as i32));
        Ok(Entity::Place(place))
    }

    fn allocate(
        &mut self,
        ty: &Type,
        name: String,
        values: &mut impl Iterator<Item = i32>,
        owner: Owner,
        span: &Span,
    ) -> Compiled<()> {
        self.spend(name.len() / 32, span)?;
        let network = self.network.to_mut();
        match ty {
            Type::Number(number) => {
                let slot = SlotId::new(network.slots.len());
                let (initial, Range { min, max }) = (values.next().unwrap_or(0), number.range);
                network.slots.push(Slot {
                    name,
                    range: Range::new(min.min(initial), max.max(initial)),
                    initial,
                    kind: match number.sort {
                        Sort::Boolean => SlotKind::Boolean,
                        _ => SlotKind::Integer,
                    },
                });
                self.scalars.add_slot(slot, number.sort, owner);
            }
            Type::Clock => {
                network.clocks.push(name);
                self.scalars
                    .add_clock(ClockId(network.clocks.len() as u16), owner);
            }
            &Type::Channel {
                urgent, broadcast, ..
            } => network.actions.push(Action {
                name,
                broadcast,
                urgent,
                priority: 0,
            }),
            Type::Array(array) => {
                let is_state = ty.size().spaces[..CHANNELS] != [0, 0];
                for index in array.index.range.values() {
                    let owner = match is_state {
                        true => self.indexed(owner, array.index.sort, index, span),
                        false => owner,
                    };
                    self.allocate(
                        &array.element,
                        format!("{name}[{index}]"),
                        values,
                        owner,
                        span,
                    )?;
                }
            }
            Type::Struct(record) => {
                for (field, (ty, _)) in &record.fields {
                    self.allocate(ty, format!("{name}.{field}"), values, owner, span)?;
                }
            }
            Type::Real | Type::Text | Type::Void => {}
        }
        Ok(())
    }

    /// A function's local. It is set anew each time its declaration is passed.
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
                let (values, is_closed) = self.closed(|c| c.initial_cells(&ty, initialiser))?;
                self.frame.used = cell + ty.cells();
                self.frame.note_height(initialiser.height());
                let known: Option<Vec<_>> = values.iter().map(Expr::constant).collect();
                if let (Some(known), true) = (known, constant && is_closed && !self.dead) {
                    return self.constants(name, ty, &known);
                }
                let (mut values, mut result) = (values.into_iter(), Vec::new());
                ty.each_cell(&mut |number| {
                    let number = number.widened(constant);
                    result.extend(
                        values
                            .next()
                            .map(|value| checked(value, number, &name.text)),
                    );
                });
                result
            }
            None => {
                self.single_out(&ty, &name.span);
                vec![Expr::FALSE; ty.cells() as usize]
            }
        };
        match values
            .iter()
            .map(Expr::constant)
            .collect::<Option<Vec<_>>>()
        {
            Some(known) if known.len() > 1 => {
                code.push(copy(
                    address,
                    self.add_to_table(&known, &name.span)?,
                    ty.cells(),
                ));
            }
            _ => code.extend(
                (0..)
                    .zip(values)
                    .map(|(i, value)| store(offset(address.clone(), i), value)),
            ),
        }
        Ok(Entity::Place(Place::local(ty, cell, !constant)))
    }
}
