//! Searches: random problems whose lists are all known to the test, and the cases at their edges.

use std::collections::HashSet;

use askless::{
    Fact, Limits, Optimality, Problem, Progress, Question, SearchList, Tolerance, Verdict,
};
use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::{Value as Json, json};

use crate::driver::{auto, fact, next, number, play, query};
use crate::properties::seeds;
use crate::random;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Offer {
    price: i64,
    to: i64,
}

/// The closed variables `a` and `b`, and `x` and `y`, which come from the search.
#[derive(Clone, Copy)]
struct Choice {
    a: i64,
    b: i64,
    x: Offer,
    y: Offer,
}

type Formula<T> = (&'static str, fn(Choice) -> T);

const LISTS: i64 = 5;
const FIRST_ARGUMENTS: [Formula<i64>; 3] = [("a", |c| c.a), ("a + b", |c| c.a + c.b), ("1", |_| 1)];
const SECOND_ARGUMENTS: [Formula<i64>; 5] = [
    ("b", |c| c.b),
    ("a", |c| c.a),
    ("x.to", |c| c.x.to),
    ("x.to + b", |c| c.x.to + c.b),
    ("a == b ? 4 : b", |c| if c.a == c.b { 4 } else { c.b }),
];
const RULES: [Formula<bool>; 10] = [
    ("x.price + y.price <= 7", |c| c.x.price + c.y.price <= 7),
    ("x.price + y.price >= 12", |c| c.x.price + c.y.price >= 12),
    ("x == y", |c| c.x == c.y),
    ("x != y", |c| c.x != c.y),
    ("x == {'price': 4, 'to': 1} || a == 2", |c| c.x == Offer { price: 4, to: 1 } || c.a == 2),
    ("y.to == a", |c| c.y.to == c.a),
    ("a != b", |c| c.a != c.b),
    ("y.price < 4", |c| c.y.price < 4),
    ("x.price > y.price + 1", |c| c.x.price > c.y.price + 1),
    ("open(x.to)", |c| c.x.to != 1),
];
const COSTS: [Formula<i64>; 4] = [
    ("x.price + y.price", |c| c.x.price + c.y.price),
    ("a - x.price - 2 * y.price", |c| c.a - c.x.price - 2 * c.y.price),
    ("max(x.price, y.price) + b", |c| c.x.price.max(c.y.price) + c.b),
    ("a + b * y.price", |c| c.a + c.b * c.y.price),
];

struct Market {
    problem: Json,
    lists: Vec<Vec<Offer>>,
    arguments: [Formula<i64>; 2],
    rules: Vec<Formula<bool>>,
    cost: Option<Formula<i64>>,
}

impl Market {
    fn random(seed: u64) -> Self {
        let rng = &mut random::rng(seed);
        let terms = [
            json!({}),
            json!({"ascending": "price"}),
            json!({"ascending": "price", "floor": 1}),
            json!({"ascending": "price", "floor": "1 + list", "cost": "1 + list % 2"}),
            json!({"descending": "price", "ceiling": "12 - list"}),
        ];
        let mut search = terms.choose(rng).unwrap().clone();
        (search["name"], search["args"]) = (json!("offers"), json!(["list"]));
        let lists = (0..LISTS).map(|list| {
            let mut offers: Vec<_> = (0..rng.random_range(0..4))
                .map(|_| Offer {
                    price: rng.random_range(1 + list..=7),
                    to: rng.random_range(0..3),
                })
                .collect();
            offers.sort_by_key(
                |it| if search["descending"].is_null() { it.price } else { -it.price },
            );
            offers
        });
        let lists = lists.collect();
        let arguments =
            [*FIRST_ARGUMENTS.choose(rng).unwrap(), *SECOND_ARGUMENTS.choose(rng).unwrap()];
        let rules: Vec<_> =
            (0..rng.random_range(0..4)).map(|_| *RULES.choose(rng).unwrap()).collect();
        let cost = rng.random_bool(0.5).then(|| *COSTS.choose(rng).unwrap());
        // A wide range has only bounds in the kernel.
        let last = if rng.random_bool(0.2) && cost.is_none() { 1_000_000 } else { 2 };
        let problem = json!({
            "searches": [search],
            "unknowns": [{"name": "open", "args": ["place"]}],
            "variables": [
                {"name": "a", "range": [0, 2]},
                {"name": "y", "from": format!("offers({})", arguments[1].0)},
                {"name": "b", "range": [0, last]},
                {"name": "x", "from": format!("offers({})", arguments[0].0)},
            ],
            "constraints": rules.iter().map(|rule| rule.0).chain(["b <= 2"]).map(|it| json!({"expr": it})).collect::<Json>(),
            "minimize": cost.map(|cost| cost.0),
        });
        Self { problem, lists, arguments, rules, cost }
    }

    fn allows(&self, choice: Choice) -> bool {
        let mut taken = self.arguments.iter().zip([choice.x, choice.y]);
        taken.all(|(argument, offer)| self.lists[argument.1(choice) as usize].contains(&offer))
            && self.rules.iter().all(|rule| rule.1(choice))
    }

    fn level(&self, choice: Choice) -> i64 {
        self.cost.map_or(0, |cost| cost.1(choice))
    }

    fn optimum(&self) -> Option<i64> {
        let offers = self.lists.concat();
        let pairs = offers.iter().flat_map(|x| offers.iter().map(move |y| (*x, *y)));
        let choices =
            pairs.flat_map(|(x, y)| (0..9).map(move |at| Choice { a: at / 3, b: at % 3, x, y }));
        choices.filter(|choice| self.allows(*choice)).map(|choice| self.level(choice)).min()
    }

    fn answer(&self, query: &Json, size: usize) -> Json {
        let list = query["args"][0].as_u64().unwrap() as usize;
        let Some(offset) = query["offset"].as_u64() else { return json!({"value": list != 1}) };
        let page: Vec<_> = self.lists[list]
            .iter()
            .skip(offset as usize)
            .take(size)
            .map(|it| json!({"price": it.price, "to": it.to}))
            .collect();
        json!({"exhausted": page.len() < size, "values": page})
    }
}

fn choice_in(solution: &Json) -> Choice {
    let whole = |json: &Json| json.as_i64().unwrap();
    let offer = |name: &str| Offer {
        price: whole(&solution[name]["price"]),
        to: whole(&solution[name]["to"]),
    };
    Choice { a: whole(&solution["a"]), b: whole(&solution["b"]), x: offer("x"), y: offer("y") }
}

#[test]
fn verdicts_agree_with_the_whole_lists() {
    let mut ends = [0; 3];
    for seed in seeds(700) {
        let (market, rng) = (Market::random(seed), &mut random::rng(!seed));
        let (margin, weight) = *[(0, 0.0), (0, 0.0), (2, 0.0), (0, 1.0)].choose(rng).unwrap();
        let (failure_rate, budget) =
            *[(0.0, None), (0.0, None), (0.15, None), (0.0, Some(4.0))].choose(rng).unwrap();
        let (mut solver, mut told, mut spent) = (auto(&market.problem), Vec::<Fact>::new(), 0.0);
        let (label, optimum, mut asked) =
            (format!("seed {seed}: {}", market.problem), market.optimum(), HashSet::new());
        let verdict = loop {
            let limits = Limits::default()
                .tolerance(Tolerance::new(None, number(margin as f64)))
                .question_weight(number(weight));
            solver.set_limits(limits.budget_left(budget.map(|budget| number(budget - spent))));
            let progress = next(&mut solver);
            if let Some((standing, optimum)) = solver.standing().zip(optimum) {
                assert!(standing.bound <= askless::Level::Finite(optimum.into()), "bound: {label}");
            }
            let query = match progress {
                Progress::Ask(query) => query,
                Progress::Done(verdict) => break verdict,
                other => panic!("{other:?}: {label}"),
            };
            assert!(asked.insert(json!(query.question).to_string()), "asked twice: {label}");
            spent += query.cost.to_f64();
            let body = if rng.random_bool(failure_rate) {
                json!({"unavailable": true})
            } else {
                market.answer(&json!(query), rng.random_range(1..=2))
            };
            told.push(fact(json!(query.question.read_answer(&body).unwrap().fact)));
            if seed.is_multiple_of(3) {
                let checkpoint = solver.checkpoint();
                solver = auto(&market.problem);
                told.iter().for_each(|fact| solver.recall(fact.clone(), false));
                assert!(solver.restore(&checkpoint));
            } else {
                solver.tell(told[told.len() - 1].clone()).unwrap();
            }
        };
        assert!(budget.is_none_or(|budget| spent <= budget), "{label}");
        match verdict {
            Verdict::Solved { solution, objective_value } => {
                let own = choice_in(&json!(solution));
                assert!(market.allows(own), "{label}");
                assert_eq!(
                    objective_value.map_or(Some(0), |it| it.to_i64()),
                    Some(market.level(own)),
                    "{label}"
                );
                let slack = match solver.standing().and_then(|it| it.optimality) {
                    Some(Optimality::WithinTolerance) => margin,
                    Some(Optimality::NotWorthAsking) if weight > 0.0 => i64::MAX,
                    _ => 0,
                };
                assert!(market.level(own) - optimum.unwrap() <= slack, "{label}");
                ends[0] += 1;
            }
            Verdict::Unsolvable { .. } => {
                assert_eq!(optimum, None, "{label}");
                ends[1] += 1;
            }
            _ => {
                assert!(
                    budget.is_some() || told.iter().any(|it| matches!(it, Fact::Unavailable(_))),
                    "{verdict:?}: {label}"
                );
                ends[2] += 1;
            }
        }
    }
    assert!(ends.iter().all(|count| *count > 50), "{ends:?}");
}

fn flights(rule: &str) -> Json {
    json!({
        "searches": [{"name": "flights", "args": ["city", "day"], "ascending": "price", "floor": 20, "prompt": "Flights to {city} on day {day}?"}],
        "variables": [{"name": "city", "values": ["ROM", "VIE"]}, {"name": "day", "range": [1, 500_000]}, {"name": "flight", "from": "flights(city, day)"}],
        "constraints": [{"expr": rule}],
    })
}

#[test]
fn a_million_lists_cost_nothing() {
    let mut solver = auto(&flights("flight.price <= 100 && day >= 400000"));
    let mut pages = 0;
    let played = play(&mut solver, |_| {
        pages += 1;
        json!({"values": [{"price": if pages < 5 { 101 } else { 90 }}]})
    });
    assert_eq!(played.queries.len(), 5);
    assert_eq!(played.solution()["day"], played.queries[4]["args"][1]);
    assert!(solver.stats().nodes < 1_000, "{:?}", solver.stats());
    assert!(crate::driver::settle(&flights("flight.price < 20")).is_unsolvable());
}

#[test]
fn a_query_names_its_list_and_the_fields_that_are_read() {
    let rule = "flight.price + 5 <= 100 && flight.hour in 7..21 && flight.direct && flight.airline.code != 'XX' \
        && timestamp(flight.arrives) < timestamp('2030-01-01T00:00:00Z') && 'wifi' in flight.extras && (!has(flight.bags) || flight.bags > 0)";
    let asked = query(&mut auto(&flights(rule)));
    let shown = json!(asked);
    assert_eq!(
        [&shown["kind"], &shown["search"], &shown["args"], &shown["variable"]],
        [&json!("more_values"), &json!("flights"), &json!(["ROM", 1]), &Json::Null]
    );
    assert_eq!(asked.prompt, "Flights to ROM on day 1?");
    let Question::MoreValues { variable, .. } = &asked.question else { panic!("{shown}") };
    assert_eq!(
        SearchList::named(variable),
        Some(SearchList::new("flights", vec!["ROM".into(), 1.into()]))
    );
    let item = &asked.answer_schema["properties"]["values"]["items"];
    let types: Json = item["properties"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(name, it)| (name.clone(), it["type"].clone()))
        .collect();
    let expected = json!({
        "price": "number", "hour": "number", "direct": "boolean", "airline": "object", "arrives": "string",
        "extras": ["array", "object"], "bags": "number",
    });
    assert_eq!(types, expected);
    assert_eq!(
        item["required"],
        json!(["price", "hour", "direct", "airline", "arrives", "extras"])
    );
    assert_eq!(item["properties"]["airline"]["properties"], json!({"code": {"type": "string"}}));
}

#[test]
fn lists_of_one_search_may_have_different_fields() {
    let problem = json!({
        "searches": [{"name": "shop", "args": ["kind"]}],
        "variables": [{"name": "laptop", "from": "shop('laptop')"}, {"name": "screen", "from": "shop('screen')"}],
        "constraints": [{"expr": "laptop.memory >= 16 && screen.inches >= 27"}],
    });
    let played = play(&mut auto(&problem), |query| {
        let field = query["answer_schema"]["properties"]["values"]["items"]["required"][0]
            .as_str()
            .unwrap();
        json!({"values": [{field: 32}]})
    });
    assert_eq!(played.solution(), json!({"laptop": {"memory": 32}, "screen": {"inches": 32}}));
}

#[test]
fn a_time_names_one_list_in_any_spelling() {
    let mut solver = auto(&json!({
        "searches": [{"name": "trains", "args": ["after"], "descending": "leaves", "ceiling": "after + minutes(60)"}],
        "variables": [{"name": "ready", "values": "[timestamp('2030-01-01T09:00:00Z')]"}, {"name": "train", "from": "trains(ready)"}],
        "constraints": [{"expr": "timestamp(train.leaves) >= ready + minutes(30)"}],
    }));
    assert_eq!(json!(query(&mut solver))["args"], json!(["2030-01-01T09:00:00Z"]));
    let page = |leaves: &str| {
        fact(
            json!({"search": "trains", "args": ["2030-01-01T10:00:00+01:00"], "values": [{"leaves": leaves}]}),
        )
    };
    assert!(
        solver.tell(page("2030-01-01T10:01:00Z")).unwrap_err().to_string().contains("`ceiling`")
    );
    solver.tell(page("2030-01-01T09:20:00Z")).unwrap();
    assert!(matches!(next(&mut solver), Progress::Done(Verdict::Unsolvable { .. })));
}

#[test]
fn a_value_that_has_gone_leaves_only_its_own_list() {
    let mut solver = auto(&flights("day == 1"));
    for city in ["ROM", "VIE"] {
        solver.tell(fact(json!({"search": "flights", "args": [city, 1], "values": [{"price": 50}], "exhausted": true}))).unwrap();
    }
    solver
        .tell(fact(json!({"search": "flights", "args": ["ROM", 1], "removed": [{"price": 50}]})))
        .unwrap();
    assert_eq!(play(&mut solver, |query| panic!("{query}")).solution()["city"], "VIE");
}

#[test]
fn a_floor_or_a_ceiling_on_an_open_variable_can_settle_it_unasked() {
    for (open, rule) in [
        (json!({"ascending": true, "floor": 5}), "x < 5"),
        (json!({"descending": "stars", "ceiling": "2 + 3"}), "x.stars > 5"),
    ] {
        let problem =
            json!({"variables": [{"name": "x", "open": open}], "constraints": [{"expr": rule}]});
        assert!(crate::driver::settle(&problem).is_unsolvable());
    }
    let best = json!({"variables": [{"name": "x", "open": {"descending": "stars"}}], "maximize": "x.stars"});
    assert_eq!(
        play(&mut auto(&best), |_| json!({"values": [{"stars": 4}, {"stars": 3}]})).queries.len(),
        1
    );
}

#[test]
fn mistakes_name_their_place() {
    for (pointer, value, words) in [
        ("/variables/2/from", json!("flight(city, day)"), "did you mean `flights`"),
        ("/variables/2/from", json!("flights(city)"), "takes 2 argument(s), not 1"),
        ("/variables/2/from", json!("flights(flight.to, day)"), "depend on `flight` itself"),
        ("/variables/2/from", json!("flights(city, day).price"), "one search"),
        ("/constraints/0/expr", json!("size(flights(city, day)) > 0"), "is a search"),
        ("/searches/0/floor", json!("'cheap'"), "a number or a time"),
    ] {
        let mut problem = flights("true");
        *problem.pointer_mut(pointer).unwrap() = value;
        let mistakes = Problem::from_json(&problem).unwrap_err().mistakes;
        assert!(
            mistakes.iter().any(|it| it.pointer == pointer && it.detail.contains(words)),
            "{mistakes:?}"
        );
    }
    let solver = auto(&flights("flight.price < 100"));
    for (told, words) in [
        (json!({"search": "flight", "args": ["ROM", 1], "values": []}), "did you mean `flights`"),
        (
            json!({"search": "flights", "args": ["ROM", "1"], "exhausted": true}),
            "pass a number as `day`",
        ),
        (json!({"search": "flights", "args": ["ROM", 1], "values": [{"price": 19}]}), "`floor`"),
        (json!({"search": "flights", "args": ["ROM", 1], "values": [{"fare": 50}]}), "price"),
        (json!({"variable": "flight", "added": [{"price": 50}]}), "name that with `search`"),
    ] {
        let refusal = solver.check(&fact(told)).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
}
