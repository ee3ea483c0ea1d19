//! Trades of every shape, with calibration, on both engines: priced once, and prepared.

use bermudan::{Buckets, Engine, Error, Exercise, Price, Pricer, Workspace};

use crate::deal::Deal;
use crate::draw::Draw;
use crate::{AUTO, EXACT, TRADE_TOLERANCE, assert_sound, with_workspace};

impl Deal {
    /// The price and its engine. The price, the risk and the calibration must be sound.
    pub fn price(
        &self,
        pricer: &Pricer<'_>,
        workspace: &mut Workspace,
    ) -> Result<(f64, Engine), Error> {
        let market = self.market()?;
        let mut value = self.on_swaption(|swaption| pricer.price(swaption, &market, workspace))?;
        let mut buckets = [&self.discount, &self.forward, &self.vols].map(Clone::clone);
        value.discount_delta(&mut buckets[0]).unwrap();
        value.forward_delta(&mut buckets[1]).unwrap();
        value.vega_buckets(&mut buckets[2]).unwrap();
        assert_sound(value.price, &[value.dv01, value.vega, value.d_mean_reversion]);
        assert_sound(value.price, &buckets.concat());
        for quote in value.quotes() {
            assert_sound(quote.market_price, &[quote.model_price, quote.strike]);
            let miss =
                (quote.model_price - quote.market_price) / self.size().max(quote.market_price);
            assert!(miss > -1e-8 && (miss < 1e-8 || quote.held_level), "{self:?}: {quote:?}");
        }
        let mut exercises = vec![Exercise::default(); self.live_exercises()?];
        if exercises.len() < 8 && value.exercises(&mut exercises).is_ok() {
            let floor = value.price + 1e-6 * (value.price + self.notional() * self.size());
            assert!(
                exercises.iter().all(|exercise| exercise.european <= floor),
                "{self:?}: {value:?}, {exercises:?}"
            );
        }
        Ok((value.price, value.engine))
    }

    /// Each call on the prepared trade must give the price and the engine that were `expected`.
    fn check_prepared(
        &self,
        pricer: &Pricer<'_>,
        expected: (f64, Engine),
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let (market, (discount, forward)) = (self.market()?, self.curves()?);
        let memory = |length| vec![f64::NAN; length];
        let mut trade =
            self.on_swaption(|swaption| pricer.prepare(swaption, &market, memory, workspace))?;
        let mut lists = [&self.discount, &self.forward, &self.vols].map(Clone::clone);
        let [discount_delta, forward_delta, vega] = &mut lists;
        let requote = pricer.requote(
            &mut trade,
            &market,
            Buckets { discount_delta, forward_delta, vega },
            workspace,
        )?;
        let buckets = Buckets { discount_delta, forward_delta, ..Buckets::default() };
        let tick = pricer.tick(&trade, discount, forward, buckets, workspace)?;
        assert_sound(
            tick.price,
            &[&lists.concat()[..], &[tick.dv01, requote.dv01, requote.vega]].concat(),
        );
        let mut prices = [
            Ok(Price::default()),
            Ok(Price::default()),
            pricer.tick_price(&trade, discount, forward, workspace),
        ];
        pricer.price_markets(&trade, &[market; 2], &mut prices[..2], workspace)?;
        for price in prices {
            assert_eq!(price.map(|value| (value.price, value.engine)), Ok(expected), "{self:?}");
        }
        assert_eq!(
            [(requote.price, requote.engine), (tick.price, tick.engine)],
            [expected; 2],
            "{self:?}"
        );
        Ok(())
    }
}

/// Returns whether a network priced the trade.
pub fn check(bytes: &[u8]) -> bool {
    let deal = Deal::draw(&mut Draw::new(bytes));
    with_workspace(|workspace| {
        let Ok((found, engine)) = deal.price(&AUTO, workspace) else { return false };
        deal.check_prepared(&AUTO, (found, engine), workspace).unwrap();
        if engine != Engine::Network {
            return false;
        }
        let (exact, _) = deal.price(&EXACT, workspace).unwrap();
        assert!(
            (found - exact).abs() <= TRADE_TOLERANCE * deal.notional(),
            "{deal:?}: {found} for {exact}"
        );
        true
    })
}
