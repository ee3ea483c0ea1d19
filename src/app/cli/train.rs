//! `bermudan train`, `devices` and `experiments`.

use std::fs;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::builder::PossibleValuesParser;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use super::text::tell;
use super::{Outcome, Stop, print};
use crate::files::small_file;
use crate::surrogates::weights::Weights;
use crate::train::config::{PRESETS, preset_text};
use crate::train::device::Hardware;
use crate::train::paper::experiments::{self, Scale};
use crate::train::save::{check_output, write_atomically};
use crate::train::{Config, Device, Progress, Trainer};

#[derive(Debug, clap::Args)]
struct Where {
    /// auto (which prefers a GPU), cpu, opencl, or opencl:N from `bermudan devices`
    #[arg(long, default_value = "auto", value_parser = Device::named)]
    device: Device,
    /// The same seed on the same device gives the same file
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

#[derive(Debug, clap::Args)]
#[command(after_help = "\
The run is saved to FILE.checkpoint every few seconds. After Ctrl-C or a kill, the same command resumes.

To train on a domain of your own:
  bermudan train --preset quick --print-config > mine.toml
  bermudan train --config mine.toml --out mine.bin")]
#[command(group(clap::ArgGroup::new("settings").required(true).args(["preset", "config"])))]
pub(super) struct Arguments {
    /// Built-in settings
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(PRESETS.iter().map(|preset| preset.0)))]
    preset: Option<String>,
    /// Settings of your own, as --print-config writes them
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Print the preset as a config file, and do not train
    #[arg(long, conflicts_with_all = ["config", "out", "device", "seed"])]
    print_config: bool,
    /// The weights file to write
    #[arg(long, value_name = "FILE", required_unless_present = "print_config")]
    out: Option<PathBuf>,
    #[command(flatten)]
    on: Where,
}

#[derive(Debug, clap::Args)]
pub(super) struct Experiments {
    /// The folder for results.md, the joint networks and the checkpoint; the same command resumes
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    /// Use the paper's 128 epochs of Adam, which takes a day or more on a CPU
    #[arg(long)]
    as_published: bool,
    /// Halve the samples this many times, for a trial
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u32).range(..=12))]
    halvings: u32,
    #[command(flatten)]
    on: Where,
}

/// A bar on a terminal, and a line every ten seconds in a log.
fn show_progress() -> impl FnMut(&Progress<'_>) {
    let style = ProgressStyle::with_template("{bar:20} {wide_msg}").expect("the template is valid");
    let (bar, mut last_line) = (
        ProgressBar::new(1).with_style(style).with_finish(indicatif::ProgressFinish::AndClear),
        None::<Instant>,
    );
    move |&Progress { network, step, steps, loss, error_bp, left }| {
        let error =
            error_bp.map_or(String::new(), |error| format!(", validation error {error:.3} bp"));
        let line = format!(
            "{network}: step {step} of {steps}, loss {loss:.2e}{error}, {} left",
            HumanDuration(left)
        );
        let logged = !io::stderr().is_terminal()
            && last_line.is_none_or(|then| then.elapsed() > Duration::from_secs(10));
        if logged || step == steps {
            last_line = Some(Instant::now());
            bar.suspend(|| tell(&line));
        }
        bar.set_length(steps as u64);
        bar.set_position(step as u64);
        bar.set_message(line);
    }
}

fn trainer(on: &Where, checkpoint: &Path) -> Result<Trainer<'static>, String> {
    let trainer = Trainer::new(on.device).map_err(|error| error.0)?;
    tell(format_args!("training with {}", trainer.device()));
    if checkpoint.exists() {
        tell(format_args!("resuming from {}", checkpoint.display()));
    }
    Ok(trainer.seed(on.seed).checkpoint(checkpoint).on_progress(show_progress()))
}

fn read_config(path: &Path) -> Result<Config, String> {
    let bytes = small_file(path)?;
    let text = encoding_rs::UTF_8.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n");
    Config::from_toml(&text).map_err(|error| format!("{}: {error}", path.display()))
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    let preset = arguments.preset.as_deref().unwrap_or_default();
    let Some(out) = &arguments.out else { return print(preset_text(preset)?) };
    let config = match &arguments.config {
        Some(path) => read_config(path)?,
        None => Config::preset(preset).map_err(|error| error.0)?,
    };
    if out.exists() && !out.is_file() {
        return Err(Stop::Fault(format!(
            "cannot write {}: it is not a plain file; give --out a file's name",
            out.display()
        )));
    }
    check_output(out, &arguments.config)?;
    let mut checkpoint = out.clone().into_os_string();
    checkpoint.push(".checkpoint");
    let on = Where { device: config.0.device_for(arguments.on.device), ..arguments.on };
    let file = trainer(&on, checkpoint.as_ref())?.train(&config).map_err(|error| error.0)?;
    write_atomically(out, &file)?;
    fs::remove_file(checkpoint).ok();
    let measured = Weights::open(&file).map_err(|error| error.to_string())?.header.measured;
    tell(format_args!(
        "wrote {}: mean error {:.3} bp, largest {:.3} bp, on {} fresh points",
        out.display(),
        measured.mean,
        measured.largest,
        measured.points
    ));
    Ok(())
}

pub(super) fn list_devices() -> Outcome {
    print(&format!("cpu       {}\n", Hardware::Cpu))?;
    match Hardware::opencl() {
        Ok(devices) => devices
            .iter()
            .enumerate()
            .try_for_each(|(number, device)| print(&format!("opencl:{number}  {device}\n"))),
        Err(why) => {
            tell(why);
            Ok(())
        }
    }
}

pub(super) fn experiments(arguments: &Experiments) -> Outcome {
    let (folder, scale) = (
        &arguments.out,
        Scale { as_published: arguments.as_published, halvings: arguments.halvings },
    );
    fs::create_dir_all(folder)
        .map_err(|error| format!("cannot make {}: {error}", folder.display()))?;
    let tables = experiments::run(
        &mut trainer(&arguments.on, &folder.join("experiments.checkpoint"))?,
        scale,
        folder,
    )?;
    write_atomically(&folder.join("results.md"), tables.as_bytes())?;
    print(&tables)
}
