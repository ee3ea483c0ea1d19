//! The twin on an OpenCL device. The training set and Adam stay there between steps.

mod device;
mod plan;
#[cfg(test)]
mod tests;

pub(crate) use device::Device;
use ocl::{Buffer, Context, Kernel, OclPrm, Program, Queue};
use plan::Plan;

use super::adam::{Moments, Rate};
use super::{Backend, Failure, Objective, Problem};

const SOURCE: &str = concat!(
    include_str!("../../../../opencl/twin.cl"),
    include_str!("../../../../opencl/update.cl")
);
/// The kernels read whole vectors, which may reach this far past the last sample.
const OVERRUN: usize = 16;

/// Whole batches that fit in one buffer.
enum Part {
    Resident(Buffer<f32>),
    /// Did not fit on the device, and is sent there when its turn comes.
    Streamed(Vec<f32>),
}

pub(crate) struct OpenCl {
    queue: Queue,
    twin: Kernel,
    spread: Kernel,
    gather: Kernel,
    adam: Kernel,
    /// The weights, both of Adam's moments, and the sum of the losses.
    state: Buffer<f32>,
    /// The gradient, then the loss.
    gradient: Buffer<f32>,
    batch_floats: usize,
    part_floats: usize,
    /// The floats of samples that may stay on the device, and that do.
    budget: usize,
    resident: usize,
    parts: Vec<Part>,
    /// The part and the first number of each batch.
    batches: Vec<(usize, usize)>,
    /// The streamed part that is on the device now.
    staged: Option<(usize, Buffer<f32>)>,
}

fn explain(error: ocl::Error) -> Failure {
    let text = error.to_string();
    let remedy =
        match ["ALLOCATION", "OUT_OF_", "BUFFER_SIZE"].iter().any(|sign| text.contains(sign)) {
            true => "the OpenCL device has too little memory; lower batch or width",
            false => "an OpenCL call failed; update the driver",
        };
    format!("{remedy}, or use --device cpu:\n{}", text.trim())
}

fn upload<T: OclPrm>(queue: &Queue, values: &[T]) -> ocl::Result<Buffer<T>> {
    Buffer::builder().queue(queue.clone()).len(values.len()).copy_host_slice(values).build()
}

fn run(kernel: &Kernel) -> ocl::Result<()> {
    // SAFETY: every buffer has the size that `Plan` built the kernels for, and a batch's offset
    // lies in a part that ends with `OVERRUN` spare floats.
    unsafe { kernel.enq() }
}

impl OpenCl {
    pub fn new(problem: &Problem, device: &Device) -> Result<Self, Failure> {
        if let Some(flaw) = device.flaw {
            return Err(format!("{} {flaw}; update its driver, or use --device cpu", device.name));
        }
        let (plan, batch_floats) =
            (Plan::new(problem, device), problem.batch * problem.columns.count());
        // An eighth of the memory takes the streamed part, and five eighths the resident ones.
        let batches = (device.largest_buffer.min(device.memory / 8) / 4).saturating_sub(OVERRUN)
            / batch_floats;
        if batches == 0 {
            let need = 4 * batch_floats;
            return Err(format!(
                "{} has too little memory for a batch of {need} bytes; lower batch, or use --device cpu",
                device.name
            ));
        }
        let context = Context::builder()
            .platform(device.platform)
            .devices(device.id)
            .build()
            .map_err(explain)?;
        let program = Program::builder()
            .src(SOURCE)
            .cmplr_opt(&*plan.options)
            .devices(device.id)
            .build(&context);
        let program = program.map_err(|log| {
            format!(
                "the kernels did not build on {}; update its driver, or use --device cpu:\n{log}",
                device.name
            )
        })?;
        let assemble = || -> ocl::Result<Self> {
            let queue = Queue::new(&context, device.id, None)?;
            let (count, zeros) =
                (problem.architecture.weights(), |count| upload(&queue, &vec![0f32; count]));
            let (state, gradient) = (zeros(3 * count + 1)?, zeros(count + 1)?);
            let (weights, shares) = (zeros(2 * plan.weights)?, zeros(plan.groups * plan.share)?);
            let (importance, spill) =
                (upload(&queue, &plan.importance)?, zeros(plan.groups * plan.spill)?);
            let places = upload(&queue, &plan.places)?;
            let kernel = |name: &str, items: usize| {
                let mut builder = Kernel::builder();
                builder.program(&program).name(name).queue(queue.clone()).global_work_size(items);
                builder
            };
            let items = (count + 1).next_multiple_of(256);
            Ok(Self {
                twin: kernel("twin", plan.groups * device.group)
                    .local_work_size(device.group)
                    .arg(None::<&Buffer<f32>>)
                    .arg(0u64)
                    .arg(&weights)
                    .arg(&importance)
                    .arg(&shares)
                    .arg(&spill)
                    .build()?,
                spread: kernel("spread", items).arg(&state).arg(&places).arg(&weights).build()?,
                gather: kernel("gather", items).arg(&gradient).arg(&places).arg(&shares).build()?,
                adam: kernel("adam", items)
                    .arg(0f32)
                    .arg(&state)
                    .arg(&places)
                    .arg(&shares)
                    .arg(&weights)
                    .build()?,
                queue: queue.clone(),
                state,
                gradient,
                batch_floats,
                part_floats: batches * batch_floats,
                budget: device.memory / 4 / 8 * 5,
                resident: 0,
                parts: vec![],
                batches: vec![],
                staged: None,
            })
        };
        assemble().map_err(explain)
    }

    fn run_twin(&mut self, batch: usize) -> ocl::Result<()> {
        let (part, offset) = self.batches[batch];
        let buffer = match (&self.parts[part], &mut self.staged) {
            (Part::Resident(buffer), _) => buffer,
            (Part::Streamed(_), Some((staged, buffer))) if *staged == part => &*buffer,
            (Part::Streamed(rows), staged) => {
                self.queue.finish()?;
                &staged.insert((part, upload(&self.queue, rows)?)).1
            }
        };
        self.twin.set_arg(0, buffer)?;
        self.twin.set_arg(1, offset as u64)?;
        run(&self.twin)
    }

    /// Sends `state`, runs `work`, and reads `count` floats from the buffer that it returns.
    fn exchange(
        &mut self,
        state: &[f32],
        work: impl FnOnce(&mut Self) -> ocl::Result<&Buffer<f32>>,
        count: usize,
    ) -> Result<Vec<f32>, Failure> {
        let mut results = vec![0.0; count];
        self.state.write(state).enq().and_then(|()| run(&self.spread)).map_err(explain)?;
        work(self).and_then(|buffer| buffer.read(&mut results).enq()).map_err(explain)?;
        Ok(results)
    }
}

impl Backend for OpenCl {
    fn add(&mut self, rows: Vec<f32>) -> Result<(), Failure> {
        for rows in rows.chunks(self.part_floats) {
            let starts = (0..rows.len()).step_by(self.batch_floats);
            self.batches.extend(starts.map(|start| (self.parts.len(), start)));
            let rows = [rows, &[0.0; OVERRUN]].concat();
            self.resident += rows.len();
            self.parts.push(match self.resident <= self.budget {
                true => Part::Resident(upload(&self.queue, &rows).map_err(explain)?),
                false => Part::Streamed(rows),
            });
        }
        Ok(())
    }

    fn clear(&mut self) {
        (self.parts, self.batches, self.staged, self.resident) = (vec![], vec![], None, 0);
    }
}

impl Objective for OpenCl {
    fn gradient(
        &mut self,
        weights: &[f32],
        batch: usize,
        gradient: &mut [f32],
    ) -> Result<f32, Failure> {
        let results = self.exchange(
            weights,
            |this| this.run_twin(batch).and_then(|()| run(&this.gather)).map(|()| &this.gradient),
            weights.len() + 1,
        )?;
        gradient.copy_from_slice(&results[..weights.len()]);
        Ok(results[weights.len()])
    }

    fn adam(
        &mut self,
        weights: &mut [f32],
        moments: &mut Moments,
        steps: &[(usize, Rate)],
    ) -> Result<f32, Failure> {
        let (count, state) =
            (weights.len(), [&*weights, &moments.first, &moments.second, &[0.0]].concat());
        let results = self.exchange(
            &state,
            |this| {
                for &(batch, rate) in steps {
                    this.run_twin(batch)?;
                    this.adam.set_arg(0, rate.0)?;
                    run(&this.adam)?;
                }
                Ok(&this.state)
            },
            state.len(),
        )?;
        for (to, from) in [weights, &mut moments.first, &mut moments.second]
            .into_iter()
            .zip(results.chunks(count))
        {
            to.copy_from_slice(from);
        }
        Ok(results[3 * count])
    }
}
