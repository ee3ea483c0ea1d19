// Prices a trade with its bucketed risk, checks it on the exact pricer, and shows a refusal.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "bermudan.h"

#define COUNT(array) (sizeof(array) / sizeof(*(array)))
#define LIST(array) {array, COUNT(array)}

static void require(int holds, const char *what) {
    if (!holds) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

static void succeed(BermudanStatus status) {
    require(status == BERMUDAN_OK, bermudan_status_message(status));
}

int main(void) {
    // Once, at start-up. The library itself never allocates.
    size_t sizes[] = {bermudan_pricer_size(), bermudan_pricer_size(), bermudan_workspace_size()};
    void *memory[] = {malloc(sizes[0]), malloc(sizes[1]), malloc(sizes[2])};
    BermudanPricer *pricer, *exact;
    BermudanWorkspace *workspace;
    succeed(bermudan_pricer_init(memory[0], sizes[0], BERMUDAN_AUTO, &pricer));
    succeed(bermudan_pricer_init(memory[1], sizes[1], BERMUDAN_EXACT, &exact));
    succeed(bermudan_workspace_init(memory[2], sizes[2], &workspace));

    double times[] = {1, 5, 12}, factors[] = {0.970, 0.865, 0.700};
    double axis[] = {1, 10}, vols[] = {0.0095, 0.0088, 0.0082, 0.0074};
    double notional[] = {10e6}, strike[] = {0.03};
    BermudanMarket market = {
        .discount = {LIST(times), LIST(factors)},
        .volatility = {.kind = BERMUDAN_VOL_GRID, .times = LIST(axis), .tenors = LIST(axis),
                       .vols = LIST(vols)},
        .mean_reversion = 0.03,
    };
    BermudanSwaption swaption = {
        .side = BERMUDAN_PAYER, .start = 1, .end = 11, .period = 1,
        .notionals = LIST(notional), .strikes = LIST(strike),
    };

    double delta[COUNT(times)], vega[COUNT(vols)];
    BermudanQuote quotes[10];
    BermudanDetails details = {
        .discount_delta = LIST(delta), .vega = LIST(vega),
        .quotes = quotes, .quote_count = COUNT(quotes),
    };
    BermudanValue value, check;
    succeed(bermudan_price(pricer, &swaption, &market, &value, &details, workspace));
    succeed(bermudan_price(exact, &swaption, &market, &check, NULL, workspace));
    printf("price %.0f (exact %.0f), delta %.0f %.0f %.0f\n", value.price, check.price, delta[0],
           delta[1], delta[2]);
    require(value.engine == BERMUDAN_NETWORK && check.engine == BERMUDAN_EXACT, "the engines");
    require(fabs(value.price - check.price) < 0.2e-4 * notional[0], "the price");
    require(fabs(delta[0] + delta[1] + delta[2] - value.dv01) < 1e-6, "the deltas");
    require(fabs(vega[0] + vega[1] + vega[2] + vega[3] - value.vega) < 1e-6, "the vegas");
    require(fabs(quotes[9].model_price - quotes[9].market_price) < 1e-10, "the calibration");

    char why[200];
    strike[0] = 2.75;
    BermudanStatus status = bermudan_price(pricer, &swaption, &market, &value, NULL, workspace);
    bermudan_error_message(workspace, why, sizeof why);
    printf("refused: %s\n", why);
    require(status == BERMUDAN_INVALID_INPUT && value.price == 0, "the refusal");

    for (size_t k = 0; k < COUNT(memory); k++) free(memory[k]);
    return 0;
}
