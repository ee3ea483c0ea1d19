// Loads a fit, and prices its book with the first quote up by 1 bp. Usage: fit [FILE]

#include <bermudan.h>
#include <stdio.h>

static _Alignas(64) char file[1 << 20];
static char memory[1024];
static double quotes[4096], buckets[4096];

int main(int argc, char **argv) {
    FILE *stream = fopen(argc > 1 ? argv[1] : "weights/sofr.fit", "rb");
    if (!stream) return perror("the fit"), 1;
    size_t size = fread(file, 1, sizeof file, stream), count = 0;
    fclose(stream);

    BermudanFit *fit;
    BermudanStatus status = bermudan_fit_init(memory, sizeof memory, file, size, &fit);
    if (status != BERMUDAN_OK) return fprintf(stderr, "%s\n", bermudan_status_message(status)), 1;
    for (BermudanFitInput input; bermudan_fit_input(fit, count, &input) == BERMUDAN_OK; count++)
        quotes[count] = input.quote;

    quotes[0] += 0.0001;
    BermudanNumbers market = {quotes, count};
    double price;
    if (bermudan_fit_price(fit, market, (BermudanBuckets){buckets, count}, &price) != BERMUDAN_OK) {
        char why[200];
        bermudan_fit_refusal(fit, market, why, sizeof why);
        return fprintf(stderr, "%s\n", why), 1;
    }
    printf("%.0f, and %.2f for 1 bp on the first of %zu quotes\n", price, buckets[0], count);
}
