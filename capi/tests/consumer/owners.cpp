// Each call of bermudan.hpp: what it returns, what it throws, and what it keeps alive.
//
// Usage: owners WEIGHTS FIT: a file of the kind `parametric` that is not the built-in one, and a fit of two parts.

#undef NDEBUG
#include <bermudan.hpp>
#include <cassert>
#include <cmath>
#include <fstream>

static_assert(std::is_convertible_v<const std::vector<double> &, bermudan::Numbers>);
static_assert(!std::is_convertible_v<std::vector<double>, bermudan::Numbers>, "a temporary would dangle");
static_assert(!std::is_convertible_v<const std::vector<double>, bermudan::Numbers>, "so would this");
static_assert(!std::is_convertible_v<const std::vector<double> &, bermudan::Span<double>>);
static_assert(!std::is_convertible_v<std::vector<float> &, bermudan::Numbers>);
static_assert(!std::is_copy_constructible_v<bermudan::Trade>, "a handle points into its own memory");

template <class Call> static bool throws(BermudanStatus status, const std::string &words, Call call) {
    try {
        call();
    } catch (const bermudan::Error &error) {
        return error.status() == status && std::string(error.what()).find(words) != std::string::npos;
    }
    return false;
}

static void trades(const bermudan::Pricer &pricer, bermudan::Workspace &workspace) {
    std::vector<double> times{1, 5, 12}, factors{0.970, 0.865, 0.700}, delta(3);
    std::vector<double> one{1}, vols{0.008}, strike{0.03};
    const BermudanMarket market{bermudan::curve(times, factors), {}, bermudan::vol_grid(one, one, vols), 0.03};
    const BermudanTerms terms = bermudan::swaption(BERMUDAN_RECEIVER, 1, 6, 1, one, strike);
    const double price = pricer.price(terms, market, {}, workspace).price;

    bermudan::Trade first = pricer.prepare(terms, market, workspace);
    bermudan::Trade trade = std::move(first);
    assert(throws(BERMUDAN_BAD_POINTER, "trade", [&] { pricer.tick_price(first, market.discount, {}, workspace); }));
    const BermudanTick tick = pricer.tick(trade, market.discount, {}, {bermudan::buckets(delta)}, workspace);
    assert(price > 0 && tick.price == price && std::abs(delta[0] + delta[1] + delta[2] - tick.dv01) < 1e-12);
    assert(pricer.tick_price(trade, market.discount, {}, workspace).price == price);

    vols[0] = 0.009;
    const double requoted = pricer.requote(trade, market, {}, workspace).price;
    const BermudanMarket markets[] = {market, market};
    std::vector<BermudanPrice> results(3);
    pricer.price_markets(trade, markets, results, workspace);
    assert(requoted > price && results[1].price == requoted);
    results.resize(1);
    assert(throws(BERMUDAN_INVALID_INPUT, "must be 2", [&] { pricer.price_markets(trade, markets, results, workspace); }));
    assert(results[0].status == BERMUDAN_INVALID_INPUT);

    factors[1] = -1;
    assert(throws(BERMUDAN_INVALID_INPUT, "the discount curve: discount_factor[1] is -1",
                  [&] { pricer.tick(trade, market.discount, {}, {}, workspace); }));
}

static void weights(const char *path, bermudan::Workspace &workspace) {
    const BermudanScenario scenario[] = {{BERMUDAN_PAYER, 0, {0.03, 0, 0, 0, 0.006, 0.02, 0, 0, 1, 0}, 0, 0}};
    bermudan::Pricer pricer;
    const double before = pricer.price_scenario(scenario[0], workspace).price;
    {
        std::ifstream stream(path, std::ios::binary);
        std::vector<char> file(std::istreambuf_iterator<char>(stream), {});
        assert(throws(BERMUDAN_TRUNCATED_WEIGHTS, "cut short", [&] { pricer.load(file.data(), file.size() - 1); }));
        pricer.load(file.data(), file.size());
        std::fill(file.begin(), file.end(), '\xff');
    }
    const bermudan::Pricer moved = std::move(pricer);
    BermudanPrice after[1];
    moved.price_batch(scenario, after, workspace);
    assert(after[0].engine == BERMUDAN_NETWORK && after[0].price != before);
    assert(std::abs(after[0].price - before) < 2e-4);
}

static void fits(const char *path) {
    std::ifstream stream(path, std::ios::binary);
    std::string file(std::istreambuf_iterator<char>(stream), {});
    assert(throws(BERMUDAN_TRUNCATED_WEIGHTS, "cut short", [&] { bermudan::Fit(file.data(), 100); }));
    const bermudan::Fit fit = bermudan::Fit(file.data(), file.size()).part(1);
    file.assign(file.size(), 0);
    assert(fit.info().parts == 2 && fit.info().name.bytes[0] == 'b' && fit.inputs().back() == "sigma");
    assert(throws(BERMUDAN_INVALID_INPUT, "", [&] { fit.part(2); }));

    std::vector<double> quotes = fit.quotes(), buckets(quotes.size()), few(1);
    assert(fit.price(quotes, buckets));
    const auto bumped = [&](double change) { return quotes.back() += change, fit.price(quotes, {nullptr, 0}).value(); };
    const double down = bumped(-1e-4), up = bumped(2e-4);
    assert(std::abs(0.5 * (up - down) / buckets.back() - 1) < 0.02);
    assert(throws(BERMUDAN_INVALID_INPUT, "buckets", [&] { fit.price(quotes, few); }));
    assert(throws(BERMUDAN_INVALID_INPUT, "number of quotes is 1", [&] { fit.price(few, buckets); }));
    quotes.back() = 0.02;
    assert(!fit.price(quotes, buckets) && fit.refusal(quotes).find("sigma is 0.02") == 0);
    quotes.back() = NAN;
    assert(throws(BERMUDAN_INVALID_INPUT, "sigma is NaN", [&] { fit.price(quotes, buckets); }));
}

int main(int count, char **arguments) {
    assert(count == 3);
    bermudan::Workspace workspace;
    trades(bermudan::Pricer(), workspace);
    weights(arguments[1], workspace);
    fits(arguments[2]);
}
