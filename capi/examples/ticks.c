// Prepares a trade with legs of its own once, and then prices it tick by tick.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "bermudan.h"

#define COUNT(array) (sizeof(array) / sizeof(*(array)))
#define LIST(array) {array, COUNT(array)}

static BermudanWorkspace *workspace;

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

static void succeed(BermudanStatus status) {
    char why[200];
    bermudan_error_message(workspace, why, sizeof why);
    require(status == BERMUDAN_OK, why);
}

int main(void) {
    void *memory[3] = {malloc(bermudan_pricer_size()), malloc(bermudan_workspace_size())};
    BermudanPricer *pricer;
    succeed(bermudan_workspace_init(memory[1], bermudan_workspace_size(), &workspace));
    succeed(bermudan_pricer_init(memory[0], bermudan_pricer_size(), BERMUDAN_AUTO, &pricer));

    double times[] = {1, 5, 12}, factors[] = {0.970, 0.865, 0.700};
    double axis[] = {1, 10}, vols[] = {0.0095, 0.0088, 0.0082, 0.0074};
    BermudanMarket market = {
        .discount = {LIST(times), LIST(factors)},
        .volatility = {.kind = BERMUDAN_VOL_GRID, .times = LIST(axis), .tenors = LIST(axis),
                       .vols = LIST(vols)},
        .mean_reversion = 0.03,
    };

    // Yearly fixed against half-yearly floating plus 10 bp, callable in years 1 and 3 for a fee.
    double edges[] = {1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5}, accruals[8];
    for (size_t k = 0; k < COUNT(accruals); k++) accruals[k] = 0.5 * 365 / 360;
    double notional[] = {10e6}, strike[] = {0.03}, spread[] = {0.001}, fee[] = {0.002};
    BermudanCall calls[] = {{.decision = 0.98, .period = 0}, {.decision = 2.98, .period = 2}};
    BermudanTerms terms = {
        .swaption = {.side = BERMUDAN_PAYER, .start = 1, .end = 5, .period = 1,
                     .notionals = LIST(notional), .strikes = LIST(strike)},
        .floating = {LIST(edges), LIST(accruals)},
        .spreads = LIST(spread), .fees = LIST(fee), .calls = calls, .call_count = COUNT(calls),
    };

    size_t size;
    BermudanTrade *trade;
    succeed(bermudan_trade_size(pricer, &terms, &market, &size, workspace));
    memory[2] = malloc(size);
    succeed(bermudan_trade_prepare(pricer, &terms, &market, memory[2], size, &trade, workspace));

    // Rates rise by 1 bp a tick, so that the price should rise by its dv01.
    double delta[COUNT(times)];
    BermudanRisk risk = {.discount_delta = LIST(delta)};
    BermudanTick tick, before;
    succeed(bermudan_tick(pricer, trade, &market.discount, NULL, &before, NULL, workspace));
    for (int turn = 0; turn < 3; turn++, before = tick) {
        for (size_t k = 0; k < COUNT(times); k++) factors[k] *= exp(-1e-4 * times[k]);
        succeed(bermudan_tick(pricer, trade, &market.discount, NULL, &tick, &risk, workspace));
        printf("price %.0f, delta %.0f %.0f %.0f\n", tick.price, delta[0], delta[1], delta[2]);
        require(fabs(tick.price - before.price - tick.dv01) < 0.01 * tick.dv01, "the dv01");
    }

    // New vols need a new calibration.
    BermudanValue requote, fresh;
    vols[0] += 0.0005;
    succeed(bermudan_requote(pricer, trade, &market, &requote, &risk, workspace));
    succeed(bermudan_price_terms(pricer, &terms, &market, &fresh, NULL, workspace));
    printf("requoted %.0f, vega %.0f\n", requote.price, requote.vega);
    require(requote.price == fresh.price && requote.price > tick.price, "the requote");

    for (size_t k = 0; k < COUNT(memory); k++) free(memory[k]);
    return 0;
}
