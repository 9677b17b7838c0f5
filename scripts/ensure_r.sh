#!/bin/sh
# Installs R and the R packages that the tests and the linter need, if any is missing.
# With the argument bench, also the peers of the benchmarks; with demo, only what a user needs.
set -eu

packages="reticulate testthat lintr dplyr data.table Matrix bit64 generics limma GenomicRanges
          IRanges S4Vectors metapod Biobase SummarizedExperiment snpStats remotes edgeR DESeq2 ALL"
debian="r-base-dev libtirpc-dev r-cran-reticulate r-cran-testthat r-cran-lintr r-cran-dplyr
        r-cran-data.table r-cran-matrix r-cran-bit64 r-cran-generics r-bioc-limma
        r-bioc-genomicranges r-bioc-iranges r-bioc-s4vectors r-bioc-metapod r-bioc-biobase
        r-bioc-summarizedexperiment r-bioc-snpstats r-cran-remotes r-bioc-edger r-bioc-deseq2
        r-bioc-all git plink2"
if [ "${1-}" = bench ]; then
    packages="$packages qvalue IHW bladderbatch R.utils"
    debian="$debian r-bioc-qvalue r-bioc-ihw r-bioc-bladderbatch r-cran-r.utils"
fi
if [ "${1-}" = demo ]; then
    # Without apt, demo.R fetches reticulate.
    command -v Rscript >/dev/null && ! command -v apt-get >/dev/null && exit 0
    packages=reticulate
    debian="r-base-core r-cran-reticulate"
fi

has_r() {
    # shellcheck disable=SC2086
    command -v Rscript >/dev/null &&
        Rscript -e 'quit(status = !all(commandArgs(TRUE) %in% .packages(TRUE)))' $packages
}

# rpy2 is compiled against Debian's R, which takes its headers and libtirpc. One of the
# manual's analyses runs plink2.
has_system_packages() {
    ! command -v apt-get >/dev/null ||
        [ "$(dpkg-query -W -f '${db:Status-Status} ' r-base-dev libtirpc-dev plink2 2>/dev/null)" = "installed installed installed " ]
}

if has_r && { [ "${1-}" = demo ] || has_system_packages; }; then
    exit 0
fi
advice="Install R 4.1 or later with its headers, plink2, and the R packages: $packages"
# shellcheck disable=SC2086
"$(dirname "$0")/apt_install.sh" "$advice" $debian
has_r
