//! The promises of the hot path. That it makes no system call is shown by `capi/tests/refusals.c`.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::thread;

use bermudan::{
    Buckets, CalibrationSwap, Curve, Engine, Exercise, Fit, Market, Parameters, Price, Pricer,
    Scenario, Schedule, Side, Swaption, Volatility, Workspace,
};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Both sides, today and later, on and off the networks, and some in error.
fn scenario(k: usize) -> Scenario {
    let side = [Side::Payer, Side::Receiver][k % 2];
    let d = if k % 23 == 22 { f64::NAN } else { 0.001 + 0.00008 * k as f64 };
    let parameters = Parameters { kappa: 0.02, d, beta0: 0.03, tau: 1.0, ..Default::default() };
    match k % 3 {
        0 => Scenario::today(side, parameters),
        _ => Scenario::future(side, parameters, (k % 9) as f64, 1e-4 * (k % 9) as f64),
    }
}

/// Every kind of call. Returns a digest of the bits of all results.
fn everything(pricer: &Pricer<'_>, workspace: &mut Workspace) -> u64 {
    let mut digest = 0u64;
    let mut add = |numbers: &[f64]| {
        digest =
            numbers.iter().fold(digest, |digest, number| digest.rotate_left(7) ^ number.to_bits());
    };
    let scenarios: [_; 25] = std::array::from_fn(|k| scenario(4 * k + k % 2));
    let mut results = [Ok(Price::default()); 25];
    pricer.price_batch(&scenarios, &mut results, workspace).unwrap();
    for scenario in &scenarios {
        add(&pricer
            .price_scenario(scenario, workspace)
            .map_or([0.0; 2], |value| [value.price, value.gradient.d]));
    }
    let curve = Curve::new(&[1.0, 12.0], &[0.97, 0.7]).unwrap();
    let vols = Volatility::grid(&[1.0, 10.0], &[5.0], &[0.009, 0.008]).unwrap();
    let market = Market::new(curve, vols, 0.03).unwrap();
    for (end, period, engine) in
        [(9.0, 1.0, Engine::Network), (19.0, 1.0, Engine::Network), (17.0, 0.25, Engine::Exact)]
    {
        let swaption =
            Swaption::new(Side::Payer, Schedule::regular(1.0, end, period).unwrap(), 1.0, 0.03)
                .unwrap();
        let mut value = pricer.price(&swaption, &market, workspace).unwrap();
        let (mut delta, mut vega, mut exercises) = ([0.0; 2], [0.0; 2], [Exercise::default(); 64]);
        value.discount_delta(&mut delta).and(value.vega_buckets(&mut vega)).unwrap();
        let premium = value.exercises(&mut exercises[..swaption.live_exercises()]).unwrap();
        assert_eq!(value.engine, engine);
        add(&[
            value.price,
            premium,
            delta[1],
            vega[0],
            value.quotes().map(|quote| quote.model_price).sum(),
        ]);
    }
    for pricer in [pricer.clone(), pricer.clone().only(Engine::Exact)] {
        add(&on_a_prepared_trade(&pricer, workspace));
    }
    let fit = Fit::open(include_bytes!("../weights/sofr.fit")).unwrap();
    let (mut quotes, mut buckets) = ([0.0; 32], [0.0; 32]);
    for share in [1.03, 2.0] {
        quotes.iter_mut().zip(fit.quotes()).for_each(|(quote, today)| *quote = share * today);
        add(&[fit.part("book").unwrap().price(&quotes, &mut buckets).unwrap_or(0.0), buckets[8]]);
    }
    digest
}

/// General legs on a cube, through each call of a prepared trade.
fn on_a_prepared_trade(pricer: &Pricer<'_>, workspace: &mut Workspace) -> [f64; 6] {
    let curves = [[0.97, 0.7], [0.968, 0.69]];
    let [curve, moved] =
        curves.each_ref().map(|factors| Curve::new(&[1.0, 12.0], factors).unwrap());
    let cube =
        Volatility::cube(&[1.0], &[5.0], &[-0.01, 0.01], &[0.008, 0.009]).unwrap().at_deal_strike();
    let markets = [curve, moved].map(|curve| Market::new(curve, cube, 0.03).unwrap());
    let leg = |start, period| {
        Schedule::regular(start, 5.0, period).unwrap().with_payment_lag(0.01).unwrap()
    };
    let swaps = [1.0, 2.0, 3.0, 4.0]
        .map(|start| CalibrationSwap::new(leg(start, 1.0), leg(start, 0.5)).unwrap());
    let swaption = Swaption::new(Side::Payer, leg(1.0, 1.0), 1.0, 0.03)
        .and_then(|swaption| swaption.with_floating_leg(leg(1.0, 0.25))?.with_fee(0.001))
        .and_then(|swaption| swaption.with_calibration_swaps(&swaps))
        .unwrap();
    let (mut memory, mut delta, mut vega) = ([0.0; 400], [0.0; 2], [0.0; 2]);
    let mut trade = pricer.prepare(&swaption, &markets[0], |_| &mut memory[..], workspace).unwrap();

    let buckets = Buckets { discount_delta: &mut delta, ..Buckets::default() };
    let tick = pricer.tick(&trade, moved, None, buckets, workspace).unwrap();
    let buckets = Buckets { vega: &mut vega, ..Buckets::default() };
    let requote = pricer.requote(&mut trade, &markets[1], buckets, workspace).unwrap();
    let alone = pricer.tick_price(&trade, curve, None, workspace).unwrap();
    let mut results = [Ok(Price::default()); 2];
    pricer.price_markets(&trade, &markets, &mut results, workspace).unwrap();
    [tick.price, delta[1], requote.price, vega[0], alone.price, results[1].unwrap().price]
}

fn loaded() -> Pricer<'static> {
    let mut pricer = Pricer::new();
    pricer.load(include_bytes!("../weights/future.bin")).unwrap();
    assert!(pricer.load(b"BERMUDAN").is_err());
    pricer
}

#[test]
fn loading_calibrating_and_pricing_never_allocate() {
    let start = ALLOCATIONS.get();
    let mut memory = std::hint::black_box(Box::new_uninit());
    assert_eq!(ALLOCATIONS.get(), start + 1, "the counter must work");
    everything(&loaded(), Workspace::init(&mut memory));
    assert_eq!(ALLOCATIONS.get(), start + 1);
}

#[test]
fn threads_on_64_kib_stacks_share_a_pricer_and_get_the_same_bits() {
    let shared = loaded();
    let expected = everything(&shared, Workspace::init(&mut Box::new_uninit()));
    let work = || {
        let mut memory = Box::new_uninit();
        let workspace = Workspace::init(&mut memory);
        // The later calls find what the earlier ones left in the workspace.
        assert_eq!(
            [&shared, &loaded(), &shared].map(|pricer| everything(pricer, workspace)),
            [expected; 3]
        );
    };
    thread::scope(|scope| {
        for _ in 0..4 {
            thread::Builder::new().stack_size(64 << 10).spawn_scoped(scope, work).unwrap();
        }
    });
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"))]
fn a_host_may_trap_exceptions_and_round_as_it_likes() {
    use std::hint::black_box;

    unsafe extern "C" {
        fn feenableexcept(exceptions: i32) -> i32;
        fn fesetround(direction: i32) -> i32;
    }
    let (invalid, divide_by_zero, overflow, upward) = (1, 4, 8, 0x800);
    let work = || {
        let (pricer, mut memory) = (loaded(), Box::new_uninit());
        let workspace = Workspace::init(&mut memory);
        let expected = everything(&pricer, workspace);
        let scenario = black_box(scenario(99));
        let value = pricer.price_scenario(&scenario, workspace).unwrap();
        // SAFETY: the mode is this thread's alone.
        assert_eq!(unsafe { feenableexcept(invalid | divide_by_zero | overflow) }, 0);
        assert_eq!(everything(&loaded(), workspace), expected);
        // SAFETY: as above.
        assert_eq!(unsafe { fesetround(upward) }, 0);
        assert_eq!(pricer.price_scenario(&scenario, workspace).unwrap(), value);
        assert!(black_box(1.0) + black_box(1e-30) > 1.0, "the host must have its mode back");
    };
    thread::scope(|scope| drop(scope.spawn(work)));
}

#[test]
#[cfg(feature = "alloc")]
fn a_workspace_can_be_made_on_a_stack_far_smaller_than_itself() {
    let work = || {
        let mut workspace = Workspace::boxed();
        Pricer::new().price_scenario(&scenario(0), &mut workspace).unwrap().price
    };
    assert!(thread::Builder::new().stack_size(64 << 10).spawn(work).unwrap().join().unwrap() > 0.0);
}

#[test]
fn a_price_has_the_same_bits_alone_and_anywhere_in_a_batch() {
    let (scenarios, mut workspace) =
        ((0..100).map(scenario).collect::<Vec<_>>(), Box::new_uninit());
    let workspace = Workspace::init(&mut workspace);
    for pricer in [Pricer::new(), Pricer::new().only(Engine::Network)] {
        for batch in [&scenarios[..], &scenarios[7..], &scenarios[50..51], &[]] {
            let mut results = vec![Ok(Price::default()); batch.len()];
            pricer.price_batch(batch, &mut results, workspace).unwrap();
            for (scenario, result) in batch.iter().zip(results) {
                let alone = pricer.price_scenario(scenario, workspace);
                assert_eq!(
                    result
                        .map(|value| (value.price.to_bits(), value.engine))
                        .map_err(|error| error.kind()),
                    alone
                        .map(|value| (value.price.to_bits(), value.engine))
                        .map_err(|error| error.kind()),
                );
            }
        }
        assert!(pricer.price_batch(&scenarios, &mut [], workspace).is_err());
    }
}
