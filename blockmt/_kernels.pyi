from typing import NamedTuple

from ._common.types import Array, Floats, Integers, Ints

class Scan(NamedTuple):
    lowest: float
    highest: float
    present: int
    above: int
    checksum: int
    largest_size: int
    filled_blocks: int
    zeros: int = 0
    nearly_zero: int = 0
    near_half: int = 0

BUCKET_MARGIN: int
NARROW_ROW: int
SIDAK_SATURATED: int
RULER_LENGTH: int
TRIMMING_ROUNDS: int
WEIGHT_SUM_BITS: int
WINDOW_LENGTH: int

def instruction_sets() -> list[str]: ...
def use_instruction_set(name: str) -> None: ...
def encode(numbers: Floats, scale: int, out: Floats) -> None: ...
def draw_ruler(values: Floats, sign: float, slots: int, ruler: Array) -> int: ...
def find_run_starts(codes: Array, start: int, stop: int, out: Ints) -> int: ...
def summarize_runs(
    values: Floats,
    offsets: Ints | None,
    width: int,
    first: int,
    last: int,
    lam: float,
    minimum: Floats,
    size: Ints | None,
    above: Ints | None,
) -> Scan: ...
def summarize_codes(
    values: Floats, codes: Array, base: int, lam: float, tallies: Array
) -> Scan: ...
def find_row_maxima(values: Floats, out: Floats) -> None: ...
def flag_at_most(values: Floats, cut: float, flags: Array) -> int: ...
def adjust_single_step(
    values: Floats, c: float, scale: int, alpha: float, out: Floats, reject: Array
) -> int: ...
def weigh_runs(
    values: Floats,
    origin: int,
    offsets: Ints | None,
    width: int,
    block: int,
    factors: Floats,
    scale: int,
    out: Floats,
) -> None: ...
def weigh_codes(
    values: Floats, codes: Array, base: int, factors: Floats, scale: int, out: Floats
) -> None: ...
def largest_weight(values: Floats, weights: Floats) -> float: ...
def sum_weights(values: Floats, weights: Floats, largest: float) -> int: ...
def divide_by_weights(
    values: Floats, weights: Floats, largest: float, mean: float, scale: int, out: Floats
) -> None: ...
def cut_at_rank(rule: int, c: float, k: float, alpha: float, scale: int) -> float: ...
def cuts_before_factors(factors: Floats, cut: float, scale: int, out: Floats) -> None: ...
def select_at_most(values: Floats, cut: float, out: Floats) -> int: ...
def count_passed(
    values: Floats, rule: int, c: float, alpha: float, scale: int, entering: Ints
) -> int: ...
def adjust_ranked_rows(
    values: Floats, order: Ints, rule: int, c: Floats, scale: int, out: Floats
) -> None: ...
def adjust_block_rows(
    values: Floats, minima: Floats, c: Floats, scale: int, out: Floats
) -> None: ...
def adjust_blocks(
    values: Floats, minima: Floats, c: float, scale: int, alpha: float, out: Floats, reject: Array
) -> tuple[int, float, int]: ...
def odds_cut(rule: int, n: float, k: float, alpha: float, scale: int) -> float: ...
def adjust_sidak(
    values: Floats, n: float, scale: int, alpha: float, out: Floats, reject: Array
) -> int: ...
def adjust_sidak_rows(values: Floats, n: Floats, scale: int, out: Floats) -> None: ...
def step_down_rows(ascending: Floats, rule: int, n: Floats, scale: int, out: Floats) -> None: ...
def build_index(
    minima: Floats, c: float, scale: int, ruler: Array, later: Floats, slot_starts: Array
) -> None: ...
def adjust_by_index(
    values: Floats,
    c: float,
    scale: int,
    ruler: Array,
    minima: Floats,
    later: Floats,
    slot_starts: Array,
    alpha: float,
    out: Floats,
    reject: Array,
) -> int: ...
def partition_chunks(
    values: Floats,
    rule: int,
    ruler: Array,
    chunk_length: int,
    first: int,
    last: int,
    spare: Floats,
    pieces: Array,
    starts: Array,
    places: Array,
    out: Floats,
) -> None: ...
def level_pieces(
    buffer: Floats,
    chunk_length: int,
    starts: Array,
    before: Ints,
    first: int,
    last: int,
    rule: int,
    c: float,
    scale: int,
    floats: Floats,
    integers: Array,
    best: Floats,
) -> None: ...
def restore_chunks(
    buffer: Floats,
    chunk_length: int,
    starts: Array,
    places: Array,
    first: int,
    last: int,
    later: Floats,
    rule: int,
    scale: int,
    alpha: float,
    spare: Floats,
    reject: Array,
) -> int: ...
def adjust_narrow_rows(values: Floats, rule: int, c: Floats, scale: int, out: Floats) -> None: ...
def adjust_wide_rows(
    values: Floats,
    rule: int,
    c: Floats,
    scale: int,
    ruler: Array,
    slots: int,
    floats: Floats,
    integers: Array,
    out: Floats,
) -> None: ...
def count_slots(values: Floats, limit: float, ruler: Array, counts: Ints) -> None: ...
def slot_and_its_top(ruler: Array, x: float) -> tuple[int, float]: ...
def deal_to_slots(
    values: Floats,
    limit: float,
    ruler: Array,
    origin: int,
    cursors: Ints,
    out: Floats,
    places: Ints,
) -> None: ...
def sort_slots_inplace(
    values: Floats, places: Ints, edges: Ints, spare: Floats, integers: Ints
) -> None: ...
def put_back(values: Floats, places: Ints, out: Floats) -> None: ...

class Trimmer:
    def __init__(
        self,
        ascending: Floats,
        blocks: Ints,
        n_blocks: int,
        largest_size: int,
        colours: Array,
        counted_colours: Array,
        q: int,
        c: Floats,
        n_by_round: Floats,
        scale: int,
    ) -> None: ...
    def adjust_rows(self, out: Floats) -> None: ...
    def decide(self, alpha: float, cuts: Floats) -> None: ...
    def stages(self, bands: int) -> tuple[Ints, Ints]: ...
    def adjust_between(self, found: Ints, out: Floats) -> None: ...
    def finish(self, top: Ints, out: Floats) -> None: ...

def deal_to_groups(
    values: Floats, groups: Ints, cursors: Ints, out: Floats, places: Ints
) -> None: ...
def factors_inside_blocks(
    size: Ints,
    rejected: Ints,
    block_p: Floats,
    cut: float,
    known_false: int,
    by_simes: bool,
    out: Floats,
) -> None: ...
def adjust_inside_blocks(
    values: Floats,
    offsets: Ints | None,
    width: int,
    first: int,
    last: int,
    size: Ints,
    known_false: int,
    combination: int,
    given: bool,
    scale: int,
    floats: Floats,
    integers: Ints,
    simes: Floats,
    block_p: Floats,
    out: Floats,
) -> None: ...
def hommel_levels(ascending: Floats, n: float, scale: int, levels: Floats) -> None: ...
def adjust_by_levels(
    values: Floats, levels: Floats, n: float, divisor: float, scale: int, out: Floats
) -> None: ...
def lowest_slope_nulls_inplace(
    grouped: Floats, offsets: Ints, size: Ints, scale: int, spare: Floats, nulls: Floats
) -> None: ...
def place_subblocks(keys: Ints, slots: Array) -> None: ...
def number_subblocks(
    families: Array, blocks: Array, slots: Array, keys: Ints, count: int, adding: bool, out: Array
) -> tuple[int, int]: ...
def survey_text(text: bytes) -> tuple[int, bool, bool, bool, bool, bool]: ...
def append_results(
    lines: memoryview,
    line_end: int,
    cells: bytes,
    reject: Array,
    tails: bytes,
    separator: int,
    out: Array,
) -> int: ...

class Texts:
    length: int
    @staticmethod
    def of_arrow(column: object, null_is_empty: bool = False) -> Texts: ...
    @staticmethod
    def of_array(array: Array, missing: object = None) -> Texts: ...

class Numbering:
    count: int
    def __init__(self, texts: Texts, rows: int) -> None: ...
    def number(self, start: int, stop: int, numbers: Integers) -> bool: ...
    def find(self, other: Numbering, start: int, ours: Integers) -> None: ...

def number_new(numbers: Integers, first: int) -> int: ...
def find_first_rows(numbers: Integers, count: int) -> Ints: ...
def renumber(numbers: Integers, codes: Integers) -> None: ...
def pick_lines(piece: bytes, wanted: Array) -> bytes: ...
def find_fields(piece: bytes, separator: int, width: int, columns: Ints, spans: Array) -> bool: ...

class ArrowText:
    def __init__(self, piece: bytes, spans: Array) -> None: ...
    def __arrow_c_array__(self, requested_schema: object = None) -> tuple[object, object]: ...

def two_sided_logs(z: Floats, out: Floats) -> None: ...
def two_sided_scores(values: Floats, scale: int, out: Floats) -> None: ...
def find_flagged(flags: Array, origin: int, places: Ints) -> None: ...
