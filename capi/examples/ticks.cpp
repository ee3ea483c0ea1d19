// Prepares a trade once, and then prices it with its delta on each new curve.

#include <bermudan.hpp>
#include <cmath>
#include <cstdio>

int main() {
    const bermudan::Pricer pricer;
    bermudan::Workspace workspace;

    double times[] = {1, 5, 12}, factors[] = {0.970, 0.865, 0.700}, delta[3];
    double axis[] = {1, 10}, vols[] = {0.0095, 0.0088, 0.0082, 0.0074};
    double notional[] = {10e6}, strike[] = {0.03};
    const auto curve = bermudan::curve(times, factors);
    const BermudanMarket market{curve, {}, bermudan::vol_grid(axis, axis, vols), 0.03};
    const auto terms = bermudan::swaption(BERMUDAN_PAYER, 1, 11, 1, notional, strike);
    const auto trade = pricer.prepare(terms, market, workspace);

    for (int turn = 0; turn < 3; turn++) {
        for (int k = 0; k < 3; k++) factors[k] *= std::exp(-1e-4 * times[k]);  // Up by 1 bp.
        const auto tick = pricer.tick(trade, curve, {}, {bermudan::buckets(delta)}, workspace);
        std::printf("%.0f, delta %.0f %.0f %.0f\n", tick.price, delta[0], delta[1], delta[2]);
    }
}
