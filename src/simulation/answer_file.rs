//! A source that answers from a list of facts, and gives each away only when it is asked.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde_json::{Value as Json, json};

use super::rater::Rater;
use crate::model::fact::Page;
use crate::model::facts::Facts;
use crate::model::reader::{Node, read};
use crate::model::{
    Fact, Invalid, Member, Number, Problem, Question, Refusal, SearchList, Value, text,
};

pub struct AnswerFile {
    members: HashMap<Member, Finding>,
    /// By family, for the members that are not listed.
    defaults: HashMap<String, Finding>,
    lists: HashMap<String, ValueList>,
    /// The searches whose other lists are empty.
    complete_searches: HashSet<String>,
    pub(super) rater: Rater,
}

#[derive(Clone)]
struct Finding {
    /// `None` if it is unavailable.
    value: Option<Value>,
    cost: Option<Number>,
}

/// An open variable's source, or one list of a search.
#[derive(Default)]
struct ValueList {
    values: HashSet<Value>,
    /// The answer to give at each offset.
    pages: BTreeMap<u64, Json>,
    length: u64,
    /// Where the last page starts, if that page says that it is the last.
    closing_page: Option<u64>,
}

impl AnswerFile {
    /// Checks every entry against the problem, so that a slip is found even if it is never asked.
    pub fn read(json: &Json, problem: &Problem) -> Result<Self, Invalid> {
        let mut file = Self {
            members: HashMap::new(),
            defaults: HashMap::new(),
            lists: HashMap::new(),
            complete_searches: HashSet::new(),
            rater: Rater::new(problem.clone()),
        };
        let mut so_far = Facts::new(problem.clone());
        read(json, |node| {
            node.list(|entry| match entry.json.get("default") {
                _ if entry.json.is_null() => Some(()),
                Some(_) if entry.json.get("search").is_some() => {
                    file.read_search_default(entry, problem)
                }
                Some(_) => file.read_default(entry, problem),
                None => file.read_fact(entry, &mut so_far),
            })
        })?;
        Ok(file)
    }

    /// The body of the answer, if the file has one.
    pub fn answer(&self, question: &Question) -> Option<Json> {
        self.answer_or(question, |_| None)
    }

    /// As [`Self::answer`], with `otherwise` giving the unknowns that the file leaves out.
    pub(super) fn answer_or(
        &self,
        question: &Question,
        otherwise: impl Fn(&Member) -> Option<Value>,
    ) -> Option<Json> {
        if let Question::MoreValues { variable, offset, .. } = question {
            let is_empty = || {
                SearchList::named(variable)
                    .is_some_and(|it| self.complete_searches.contains(&it.search))
            };
            return match self.lists.get(&*text::normal(variable)) {
                Some(list) => list.page_at(*offset),
                None => is_empty().then(|| json!({"values": [], "exhausted": true})),
            };
        }
        if !question.cells().is_empty() {
            return self.rater.answer(question);
        }
        let find = |member| match self.finding(member) {
            Some(finding) => Some(finding.clone()),
            None => Some(Finding { value: Some(otherwise(member)?), cost: None }),
        };
        let findings: Vec<_> = question.members().iter().map(find).collect::<Option<_>>()?;
        let cost = findings.iter().filter_map(|finding| finding.cost.as_ref()).max();
        let values: Option<Vec<_>> =
            findings.iter().map(|finding| finding.value.as_ref()).collect();
        Some(match (values, question) {
            (None, _) => json!({"unavailable": true, "cost": cost}),
            (Some(values), Question::Determine(_)) => {
                json!({"value": values.first(), "cost": cost})
            }
            (Some(values), _) => json!({"values": values, "cost": cost}),
        })
    }

    pub(super) fn value(&self, member: &Member) -> Option<&Value> {
        self.finding(member)?.value.as_ref()
    }

    /// Whether the source with this name has the value.
    pub(super) fn offers(&self, name: &str, value: &Value) -> bool {
        self.lists.get(&*text::normal(name)).is_some_and(|list| list.values.contains(value))
    }

    /// The lists of searches that it has, in the order of their names.
    pub(super) fn search_lists(&self) -> Vec<&str> {
        let mut names: Vec<_> = self
            .lists
            .keys()
            .map(String::as_str)
            .filter(|it| SearchList::named(it).is_some())
            .collect();
        names.sort_unstable();
        names
    }

    fn read_search_default(&mut self, entry: &Node, problem: &Problem) -> Option<()> {
        let fields = entry.object(&["search", "default"])?;
        let (name_node, default) = (fields.require("search")?, fields.require("default")?);
        let name = name_node.name()?;
        if problem.searches.iter().all(|search| search.name != name) {
            return name_node.refuse(format!("no search is named `{name}`"));
        }
        if default.items()?.len() > 0 {
            return default.expected("`[]`, which makes every other list empty");
        }
        self.complete_searches.insert(name.into());
        Some(())
    }

    fn finding(&self, member: &Member) -> Option<&Finding> {
        self.members.get(member).or_else(|| self.defaults.get(&member.unknown))
    }

    fn read_default(&mut self, entry: &Node, problem: &Problem) -> Option<()> {
        let fields = entry.object(&["unknown", "default", "cost"])?;
        let (name_node, default) = (fields.require("unknown")?, fields.require("default")?);
        let (name, value) = (name_node.name()?, default.value()?);
        let Some(family) = problem.family_named(name) else {
            return name_node.refuse(format!("no unknown is named `{name}`"));
        };
        if let Some(Err(detail)) = problem.family(family).outcomes().map(|it| it.find(name, &value))
        {
            return default.refuse(detail);
        }
        let finding = Finding { value: Some(value), cost: fields.optional("cost", Node::cost) };
        match self.defaults.insert(name.into(), finding) {
            Some(_) => default.refuse(format!("`{name}` has a default already")),
            None => Some(()),
        }
    }

    fn read_fact(&mut self, entry: &Node, so_far: &mut Facts) -> Option<()> {
        let own_keys: &[&str] = match entry.json.get("variable").or(entry.json.get("search")) {
            Some(_) => &["cost", "page_size"],
            None => &["cost"],
        };
        let cost = entry.get("cost").and_then(|cost| cost.cost());
        let page_size = entry.get("page_size").and_then(|size| read_page_size(&size));
        let mut fact = so_far.respelled(Fact::read(entry, own_keys)?);
        if let Fact::Page(page) = &mut fact {
            page.exhausted |= entry.json.get("exhausted").is_none();
        }
        match so_far.check(&fact) {
            Ok(()) => so_far.add(fact.clone()),
            Err(Refusal::Invalid(invalid)) => return entry.adopt(Err(invalid)),
            Err(refusal) => return entry.refuse(refusal.to_string()),
        }

        match &fact {
            Fact::Page(page) => self.list(&page.variable).extend(page, page_size, cost),
            Fact::Unavailable(Question::MoreValues { variable, .. }) => {
                self.list(variable).give_up(cost)
            }
            Fact::Levels { cells, values } => {
                cells
                    .iter()
                    .zip(values)
                    .for_each(|(cell, level)| self.rater.learn(cell, Some(level), cost.clone()));
            }
            Fact::Extreme { .. } | Fact::Choice { .. } => {
                return entry.refuse(
                    "give the cells' levels as `values`; every kind of query is answered from them",
                );
            }
            Fact::Unavailable(question) => {
                question.cells().iter().for_each(|cell| self.rater.learn(cell, None, cost.clone()));
                for member in question.members() {
                    let unavailable = Finding { value: None, cost: cost.clone() };
                    self.members.entry(member.clone()).or_insert(unavailable);
                }
            }
            Fact::Added { .. } | Fact::Removed { .. } => {
                return entry
                    .refuse("this answers no question; change the problem's `values` instead");
            }
            Fact::Value { .. } | Fact::Values { .. } => {
                for (member, value) in fact.findings() {
                    let finding = Finding { value: Some(value.clone()), cost: cost.clone() };
                    self.members.insert(member.clone(), finding);
                }
            }
        }
        Some(())
    }

    fn list(&mut self, variable: &str) -> &mut ValueList {
        self.lists.entry(text::normal(variable).into()).or_default()
    }
}

fn read_page_size(node: &Node) -> Option<usize> {
    let size = usize::try_from(node.count()?).ok().filter(|size| *size > 0);
    size.or_else(|| node.expected("a whole number from 1 up"))
}

impl ValueList {
    fn extend(&mut self, entry: &Page, page_size: Option<usize>, cost: Option<Number>) {
        let mut last_start = self.length;
        self.values.extend(entry.values.iter().cloned());
        if entry.values.is_empty() && entry.exhausted {
            self.pages.insert(last_start, json!({"values": [], "cost": cost}));
        }
        for values in entry.values.chunks(page_size.unwrap_or(usize::MAX)) {
            last_start = self.length;
            self.pages.insert(last_start, json!({"values": values, "cost": cost}));
            self.length += values.len() as u64;
        }
        self.closing_page = entry.exhausted.then_some(last_start);
    }

    fn give_up(&mut self, cost: Option<Number>) {
        self.pages.insert(self.length, json!({"unavailable": true, "cost": cost}));
        self.closing_page = None;
    }

    fn page_at(&self, offset: u64) -> Option<Json> {
        let mut answer = self.pages.get(&offset)?.clone();
        if self.closing_page == Some(offset) {
            answer["exhausted"] = json!(true);
        }
        Some(answer)
    }
}
