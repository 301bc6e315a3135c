//! `tickproof export`: a model as Uppaal XML or as a Graphviz picture.

use std::path::{Path, PathBuf};

use super::input::ProblemArgs;
use super::watch::Limits;
use super::{Failure, Status, output};

const EXAMPLES: &str = "\
Examples:
  tickproof export fischer.tck -q 'A[] not (P1.cs && P2.cs)' -o fischer.xml
  tickproof export csma.in -o csma.xml && tickproof export csma.in -o csma.mes
  tickproof export models/fischer.xml --to dot | dot -Tsvg > fischer.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemArgs,
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// What to write [default: by the file's extension; on standard output, xml]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Target>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Target {
    /// A .in or .tck model for Uppaal, with the properties that Uppaal can ask
    Xml,
    /// Any model as a picture for Graphviz
    #[value(alias = "gv")]
    Dot,
    /// The equations of a .in model, as a property of its XML export
    Mes,
}

impl Target {
    fn of(path: &Path) -> Result<Self, Failure> {
        if path == Path::new("-") {
            return Ok(Self::Xml);
        }
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        clap::ValueEnum::from_str(&extension, true).map_err(|_| {
            let path = path.display();
            Failure::Usage(format!(
                "{path} is not a .xml, .dot or .mes file; say what to write with --to"
            ))
        })
    }
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let target = args.to.map_or_else(|| Target::of(&args.output), Ok)?;
    let export = match (target, args.problem.names_properties()) {
        (Target::Xml, true) => {
            let problem = args.problem.load(Limits::default())?;
            problem.model.export_uppaal(&problem.properties())?
        }
        (_, true) => {
            return Err(Failure::Usage(
                "only the XML export holds other properties".into(),
            ));
        }
        (Target::Xml, _) => {
            let model = args.problem.model.load()?;
            model.export_uppaal(&Vec::from_iter(&model.properties()?))?
        }
        (Target::Dot, _) => args.problem.model.load()?.export_picture()?,
        (Target::Mes, _) => args.problem.model.load()?.export_equations()?,
    };
    export.warnings.iter().for_each(output::warn);
    output::write_file(&args.output, |out| out.write_all(export.text.as_bytes()))?;
    Ok(Status::Success)
}

impl ProblemArgs {
    fn names_properties(&self) -> bool {
        let lists = [&self.query, &self.only, &self.fair];
        self.properties.is_some() || lists.iter().any(|list| !list.is_empty())
    }
}
