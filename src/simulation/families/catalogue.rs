//! The families by name, with the mean costs that the papers published for theirs.

use super::{Family, Job, Kind, Levels, Mask, Masked, Share, Source};
use crate::model::mistake::{excerpt, suggestion};

pub const NAMES_IN_BRIEF: &str = "The families are random-k1 to random-k4 (together table-3), \
    density-0.15 to density-0.5 in steps of 0.05 (table-4), colouring-k1 to colouring-k4 (table-5), \
    open-7 and open-12 (open-domains), model-rb and sudoku (puzzles), and fuzzy, hard, temporal and weighted, each with -30 or -100, \
    and priced-colouring (preferences), and quotes, quotes-2, tour, cheapest-tour, meetings-12, meetings-40 and bookings (jobs). \
    expected-cost is all three tables";

/// A named family.
#[derive(Clone)]
pub struct Row {
    pub name: String,
    pub source: Source,
    /// The strategies to run on it unless others are chosen.
    pub strategies: Vec<&'static str>,
    /// Mean costs by strategy.
    pub published: Vec<(&'static str, f64)>,
}

/// The columns of Tables 3 to 5 of Wilson, Grimes and Freuder (2010).
const COLUMNS: [&str; 8] = [
    "basic",
    "basic_value",
    "basic_iterative",
    "ecb",
    "ecb_cost_limit",
    "ecb_size_limit",
    "cost_only",
    "probability_only",
];

const TABLE_3: [(u32, [u32; 8]); 4] = [
    (1, [3272, 2625, 1711, 152, 178, 495, 273, 350]),
    (2, [4574, 3414, 900, 105, 113, 346, 229, 464]),
    (3, [6823, 4997, 566, 79, 77, 231, 187, 692]),
    (4, [11123, 8401, 344, 50, 52, 180, 130, 1251]),
];

const TABLE_4: [(f64, [u32; 8]); 8] = [
    (0.15, [1815, 1685, 1163, 299, 400, 389, 445, 387]),
    (0.2, [2880, 2771, 2504, 640, 807, 1184, 1081, 745]),
    (0.25, [4303, 4007, 4806, 1242, 1581, 2300, 2198, 1429]),
    (0.3, [5752, 5599, 6588, 1784, 1943, 3448, 3122, 1952]),
    (0.35, [6073, 5908, 7002, 1939, 1942, 3767, 3288, 2376]),
    (0.4, [5756, 5513, 6558, 1971, 1971, 3972, 3049, 2221]),
    (0.45, [5277, 5044, 6437, 1579, 1579, 3505, 2778, 1847]),
    (0.5, [5546, 5241, 6495, 1709, 1709, 3672, 2568, 1887]),
];

const TABLE_5: [(u32, [u32; 8]); 4] = [
    (1, [3520, 3179, 827, 129, 127, 223, 214, 231]),
    (2, [4455, 3876, 315, 62, 68, 122, 104, 315]),
    (3, [6959, 6017, 167, 38, 38, 80, 67, 464]),
    (4, [10619, 8955, 167, 32, 33, 79, 70, 723]),
];

const RANDOM: Family = Family {
    kind: Kind::Random,
    variables: 20,
    values: 10,
    density: Share::exactly(0.163),
    tightness: Share::exactly(0.4),
    cost_power: 1,
    missing: Share::exactly(0.0),
};
const SOLVABLE: Family = Family { kind: Kind::Solvable, variables: 15, values: 5, ..RANDOM };
const COLOURING: Family = Family {
    kind: Kind::Colouring,
    variables: 30,
    values: 5,
    density: Share::exactly(0.227),
    ..RANDOM
};
const OPEN: Family = Family {
    kind: Kind::Open,
    density: Share::between(0.0, 0.8),
    tightness: Share::between(0.1, 0.6),
    ..RANDOM
};

fn row(name: String, family: Family, strategies: &[&'static str]) -> Row {
    Row {
        name,
        source: Source::Family(family),
        strategies: strategies.into(),
        published: Vec::new(),
    }
}

impl Row {
    pub fn masked(name: String, masked: Masked) -> Self {
        let strategies = match masked.mask {
            Mask::Preferences => vec!["dpi.all.tree", "auto"],
            _ if masked.has_objective() => vec!["auto"],
            Mask::Unknowns => vec!["ecb", "auto"],
            Mask::Values => vec!["fco_search", "auto"],
        };
        Self { name, source: Source::Masked(Box::new(masked)), strategies, published: Vec::new() }
    }
}

/// Both are near the hardest point for their size.
fn puzzle_rows() -> Vec<Row> {
    let (density, tightness) = (Share::exactly(0.65), Share::exactly(0.25));
    let model_rb =
        Family { kind: Kind::ModelRb, variables: 30, values: 15, density, tightness, ..RANDOM };
    let sudoku = Family { kind: Kind::Sudoku, values: 16, missing: Share::exactly(0.62), ..RANDOM };
    vec![row("model-rb".into(), model_rb, &["auto"]), row("sudoku".into(), sudoku, &["auto"])]
}

fn job_rows() -> Vec<Row> {
    let jobs = [
        ("quotes", Job::Quotes { most_per_supplier: None }),
        ("quotes-2", Job::Quotes { most_per_supplier: Some(2) }),
        ("tour", Job::Tour { is_cheapest: false }),
        ("cheapest-tour", Job::Tour { is_cheapest: true }),
        ("meetings-12", Job::Meetings { meetings: 12, people: 10, rooms: 2 }),
        ("meetings-40", Job::Meetings { meetings: 40, people: 30, rooms: 4 }),
        ("bookings", Job::Bookings),
    ];
    let row = |(name, job): (&str, Job)| Row {
        name: name.into(),
        source: Source::Job(job),
        strategies: vec!["auto"],
        published: Vec::new(),
    };
    jobs.map(row).into()
}

fn published_row(name: String, family: Family, costs: [u32; 8]) -> Row {
    let published = COLUMNS.into_iter().zip(costs.map(f64::from)).collect();
    Row {
        name,
        source: Source::Family(family),
        strategies: [&COLUMNS[..], &["auto"]].concat(),
        published,
    }
}

/// Each family of Gelain et al. (2010), with the variants that their text names. The first, which
/// ratios are taken to, is the one that they find best where the user does not choose values.
fn preference_rows() -> Vec<Row> {
    const FUZZY: &[&str] =
        &["dpi.worst.branch", "lu.worst.branch", "su.worst.branch", "dpi.random.tree", "auto"];
    const WEIGHTED: &[&str] =
        &["dpi.bw.tree", "lu.all.branch", "lu.bb.branch", "su.ww.branch", "auto"];
    let family = |levels, tightness, missing: u32| Family {
        kind: Kind::Soft(levels),
        variables: 10,
        values: 5,
        density: Share::exactly(0.5),
        tightness: Share::exactly(tightness),
        missing: Share::exactly(f64::from(missing) / 100.0),
        ..RANDOM
    };
    let kinds = [
        ("fuzzy", Levels::Fuzzy, 0.1, FUZZY),
        ("hard", Levels::Hard, 0.1, FUZZY),
        ("temporal", Levels::Temporal, 0.3, FUZZY),
        ("weighted", Levels::Weighted, 0.25, WEIGHTED),
    ];
    let rows = kinds.into_iter().flat_map(|(stem, levels, tightness, strategies)| {
        [30, 100].map(|missing| {
            row(format!("{stem}-{missing}"), family(levels, tightness, missing), strategies)
        })
    });
    let colouring = Family {
        values: 11,
        density: Share::between(0.0, 1.0),
        tightness: Share::between(0.0, 0.8),
        ..family(Levels::Colouring, 0.0, 100)
    };
    rows.chain([row("priced-colouring".into(), colouring, &["lu.ww.branch", "auto"])]).collect()
}

fn sets() -> [(&'static str, Vec<Row>); 8] {
    let by_cost = |stem: &'static str, family: Family| {
        move |(cost_power, costs)| {
            published_row(format!("{stem}-k{cost_power}"), Family { cost_power, ..family }, costs)
        }
    };
    let table_3 = TABLE_3.map(by_cost("random", RANDOM)).to_vec();
    let table_5 = TABLE_5.map(by_cost("colouring", COLOURING)).to_vec();
    let table_4 = TABLE_4.map(|(density, costs)| {
        let family = Family { density: Share::exactly(density), ..SOLVABLE };
        published_row(format!("density-{density}"), family, costs)
    });
    let all = table_3.iter().chain(&table_4).chain(&table_5);
    let all = all.map(|row| Row { strategies: vec!["ecb", "auto"], ..row.clone() }).collect();
    let open = [7, 12].map(|variables| Row {
        name: format!("open-{variables}"),
        source: Source::Family(Family { variables, ..OPEN }),
        strategies: vec!["fo_search", "fco_search", "auto"],
        published: Vec::new(),
    });
    [
        ("table-3", table_3),
        ("table-4", table_4.into()),
        ("table-5", table_5),
        ("expected-cost", all),
        ("open-domains", open.into()),
        ("preferences", preference_rows()),
        ("puzzles", puzzle_rows()),
        ("jobs", job_rows()),
    ]
}

/// The family of this name, or all those of the set.
pub fn rows_named(name: &str) -> Result<Vec<Row>, String> {
    let sets = sets();
    let rows = || sets.iter().flat_map(|(_, rows)| rows);
    let set = sets.iter().find(|(set, _)| *set == name).map(|(_, rows)| rows.clone());
    set.or_else(|| rows().find(|row| row.name == name).map(|row| vec![row.clone()])).ok_or_else(
        || {
            let names = sets.iter().map(|(set, _)| *set).chain(rows().map(|row| row.name.as_str()));
            let advice = suggestion(name, names);
            format!("no family is named `{}`{advice}\n{NAMES_IN_BRIEF}.", excerpt(name))
        },
    )
}
