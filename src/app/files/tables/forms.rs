//! The kinds of table, and the columns of each under all their names.

use crate::files::cells::stated::Kind;
use crate::files::cells::stated::Kind::{Amount, Length, Number, Rate, Text, Time, Vol, ZeroRate};

pub(crate) struct Column {
    /// The name that code and messages use.
    pub name: &'static str,
    pub kind: Kind,
    /// Other names, split by spaces. Where a file has two, the earlier is read.
    pub aliases: &'static str,
    /// Whether a title that names no column, such as `All in bp`, speaks of this one.
    pub main: bool,
}

const fn column(name: &'static str, kind: Kind, aliases: &'static str) -> Column {
    Column { name, kind, aliases, main: false }
}

const fn main(name: &'static str, kind: Kind, aliases: &'static str) -> Column {
    Column { name, kind, aliases, main: true }
}

/// A kind of table.
pub(crate) struct Form {
    /// What messages call it.
    pub(crate) name: &'static str,
    pub(crate) columns: &'static [Column],
    /// A header needs one column from each of these.
    pub(crate) needs: &'static [&'static [&'static str]],
    /// Headings, split by spaces, that exports often have and that bear on no price.
    pub(crate) spare: &'static str,
}

impl Form {
    pub fn column(&self, name: &str) -> &'static Column {
        self.columns.iter().find(|column| column.name == name).expect("the form has this column")
    }
}

pub(crate) const ALL: [&Form; 9] = [
    &TRADES,
    &CURVE,
    &VOLS,
    &PARAMS,
    &SIGMAS,
    &HOLIDAYS,
    &SHIFTS,
    &HISTORY,
    // A curve is often headed `date, rate` too, so that this header must show no kind.
    &Form { needs: &[&["date"]], ..FIXINGS },
];

pub(crate) const TRADES: Form = Form {
    name: "trades",
    columns: &[
        column(
            "id",
            Text,
            "trade_id deal_id trade_ref trade_number deal_number trade deal reference ref",
        ),
        column(
            "side",
            Text,
            "pay_receive pay_rec payer_receiver pay_receive_fixed pay_rec_fixed p_r direction",
        ),
        column("position", Text, "buy_sell long_short bought_sold b_s"),
        main("notional", Amount, "notional_amount nominal nominal_amount principal face_amount"),
        main("strike", Rate, "strike_rate fixed_rate coupon fixed_coupon coupon_rate"),
        column("start", Time, "start_date effective_date effective swap_start"),
        column(
            "end",
            Time,
            "end_date maturity_date maturity termination_date termination swap_end",
        ),
        column(
            "frequency",
            Length,
            "fixed_frequency fixed_freq fixed_leg_frequency payment_frequency pay_frequency pay_freq coupon_frequency freq payments",
        ),
        column("mean_reversion", Rate, "mean_reversion_speed mean_rev reversion kappa"),
        column("second_mean_reversion", Rate, ""),
        column("vol_ratio", Rate, ""),
        column("correlation", Rate, ""),
        column("first_exercise", Time, "first_call"),
        column("notice", Length, "notice_period notification_period notification"),
        column(
            "day_count",
            Text,
            "fixed_day_count fixed_leg_day_count day_count_convention day_count_fraction day_count_basis dcc",
        ),
        column("product", Text, "product_type"),
        column(
            "float_frequency",
            Length,
            "floating_frequency float_freq floating_freq float_leg_frequency floating_leg_frequency",
        ),
        column(
            "float_day_count",
            Text,
            "floating_day_count float_leg_day_count floating_leg_day_count float_dcc",
        ),
        main("spread", Rate, "float_spread floating_spread"),
        main("fixing", Rate, "current_fixing"),
        column("calendar", Text, "calendars business_centres business_centers"),
        column("adjustment", Text, "business_day_convention business_day_adjustment bdc"),
        column("stub", Text, "stub_type"),
        column("end_of_month", Text, "eom"),
        column("roll_day", Text, ""),
        column("payment_lag", Length, "pay_lag payment_delay pay_delay"),
        column("last_exercise", Time, "last_call"),
        column("exercise_frequency", Length, "exercise_freq call_frequency call_freq"),
        column("exercise_dates", Time, "call_dates exercise_schedule call_schedule"),
        main("fee", Rate, "exercise_fee call_fee cancellation_fee"),
        column("entry", Text, ""),
        column("call_price", Number, ""),
        main("credit_spread", Rate, ""),
        column("target_price", Amount, ""),
        column("target_clean_price", Number, ""),
        column("exercised", Time, ""),
        column("settlement", Text, ""),
        column("index", Text, "float_index floating_index floating_rate_option"),
        column("currency", Text, "ccy"),
        column("netting_set", Text, ""),
    ],
    needs: &[
        &["id"],
        &["side"],
        &["notional"],
        &["strike"],
        &["start"],
        &["end"],
        &["frequency"],
        &["mean_reversion"],
    ],
    spare: "book portfolio trader desk counterparty trade_date",
};

pub(crate) const CURVE: Form = Form {
    name: "a curve",
    columns: &[
        main("time", Time, "tenor t year_fraction years months days term pillar"),
        main("date", Time, "maturity maturity_date pillar_date end_date"),
        column("discount_factor", Rate, "df discount disc_factor"),
        main(
            "zero_rate",
            ZeroRate,
            "zero zero_rates zero_coupon_rate zc_rate zero_yield spot_rate",
        ),
        main("par_rate", Rate, "par par_rates par_swap_rate swap_rate ois_rate"),
        column("unit", Text, "units"),
        column("compounding", Text, "compounding_frequency"),
        column("day_count", Text, "dcc"),
        column("instrument", Text, "instrument_type"),
        column("start", Time, "start_date"),
        column("end", Time, ""),
        column("price", Number, "futures_price"),
        column("convexity", Rate, "convexity_adjustment convexity_adj"),
        column("as_of", Time, "valuation_date curve_date"),
    ],
    needs: &[&["time", "date"], &["discount_factor", "zero_rate", "par_rate"]],
    spare: "market_rate shift shifted_rate source ticker",
};

pub(crate) const VOLS: Form = Form {
    name: "vols",
    columns: &[
        main(
            "expiry",
            Time,
            "option_expiry expiration option_tenor option_term option_maturity option",
        ),
        main(
            "tenor",
            Length,
            "swap_tenor underlying_tenor swap_term swap_length swap_maturity tail",
        ),
        main("normal_vol", Vol, "vol normal_volatility volatility vols bpvol nvol"),
        main("lognormal_vol", Vol, "black_vol lognormal_volatility black_volatility ln_vol"),
        column("strike_offset", Rate, "offset relative_strike strike_spread"),
        column("shift", Rate, "displacement"),
        column("unit", Text, "units"),
        column("vol_type", Text, "volatility_type quote_type model"),
        column("as_of", Time, "valuation_date"),
    ],
    needs: &[&["expiry"], &["tenor"], &["normal_vol", "lognormal_vol"]],
    spare: "source ticker",
};

/// What a file of vols may hold instead.
pub(crate) const SIGMAS: Form = Form {
    name: "a Hull-White volatility",
    columns: &[
        main("time", Time, "date expiry tenor t until"),
        main("sigma", Vol, "hull_white_sigma hw_sigma"),
        column("as_of", Time, "valuation_date"),
    ],
    needs: &[&["time"], &["sigma"]],
    spare: "source",
};

pub(crate) const HOLIDAYS: Form = Form {
    name: "holidays",
    columns: &[
        column("calendar", Text, "centre center business_centre business_center"),
        main("date", Time, "holiday_date"),
    ],
    needs: &[&["calendar"], &["date"]],
    spare: "name holiday description source",
};

pub(crate) const FIXINGS: Form = Form {
    name: "fixings",
    columns: &[
        main(
            "date",
            Time,
            "fixing_date effective_date observation_date reference_date rate_date time_period as_of",
        ),
        main(
            "rate",
            Rate,
            "fixing fixings fixing_rate sofr estr ester sonia saron tona tonar euribor euribor_6m \
             euribor_3m 6m_euribor 3m_euribor value obs_value",
        ),
        column("index", Text, "rate_type index_name"),
        column("unit", Text, "units"),
    ],
    needs: &[&["date"], &["rate"]],
    spare: "source ticker comment volume",
};

/// Any column of [`SHIFTS`], of a [`HISTORY`] or of [`QUOTES`] whose heading says what it moves.
pub(crate) const SHIFT: Column = main("shift", Rate, "");

pub(crate) const SHIFTS: Form = Form {
    name: "shifts",
    columns: &[column("scenario", Text, "scenario_name scenario_id")],
    needs: &[&["scenario"]],
    spare: "description comment source",
};

pub(crate) const HISTORY: Form = Form {
    name: "a history",
    columns: &[column("date", Time, "as_of valuation_date observation_date")],
    needs: &[&["date"]],
    spare: "description comment source",
};

pub(crate) const QUOTES: Form = Form {
    name: "quotes",
    columns: &[column("market", Text, "market_name market_id")],
    needs: &[&["market"]],
    spare: "description comment source",
};

pub(crate) const PARAMS: Form = Form {
    name: "parameters",
    columns: &[
        column("id", Text, ""),
        column("side", Text, ""),
        column("kappa", Rate, ""),
        column("a", Rate, ""),
        column("b", Rate, ""),
        column("c", Rate, ""),
        column("d", Rate, ""),
        column("beta0", Rate, ""),
        column("beta1", Rate, ""),
        column("beta2", Rate, ""),
        column("tau", Number, ""),
        column("strike_spread", Rate, ""),
        column("t", Number, ""),
        column("x", Number, ""),
    ],
    needs: &[
        &["side"],
        &["kappa"],
        &["a"],
        &["b"],
        &["c"],
        &["d"],
        &["beta0"],
        &["beta1"],
        &["beta2"],
        &["tau"],
        &["strike_spread"],
    ],
    spare: "",
};
