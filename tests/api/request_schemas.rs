//! Requests are read by hand, so these tests hold each reader to its schema.
//!
//! A reader that meets an unknown key lists the keys that it takes. Each probe is a request with
//! such a key in one object, and that list must be the properties of the object's schema.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::problems::*;
use crate::support::schema::{DESCRIPTION, parts_of};
use crate::support::*;

type Keys = BTreeSet<String>;

/// Unlike any real key, so that the reader has none to suggest.
const STRAY: &str = "zzzzzzzz";

fn with_stray_key(mut body: Json, pointer: &str) -> Json {
    body.pointer_mut(pointer).unwrap()[STRAY] = json!(0);
    body
}

fn listed_keys(message: &str) -> Keys {
    let (_, keys) = message.split_once("the keys here are ").unwrap_or_else(|| panic!("{message}"));
    keys.lines().next().unwrap().split(", ").map(|key| key.trim_matches('`').into()).collect()
}

fn properties(schema: &Json) -> Keys {
    let objects = parts_of(schema).into_iter().filter_map(|part| part["properties"].as_object());
    objects.flat_map(|fields| fields.keys().cloned()).collect()
}

/// Adds the components with properties that describe a whole object at or below `schema`.
fn find_objects(schema: &Json, found: &mut BTreeSet<String>) {
    if let Some(name) = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next())
        && !properties(schema).is_empty()
        && !found.insert(name.into())
    {
        return;
    }
    for part in parts_of(schema) {
        let fields = part["properties"].as_object().into_iter().flat_map(|it| it.values());
        let alternatives = part["oneOf"].as_array().into_iter().flatten();
        let items = ["items", "additionalProperties"].into_iter().filter_map(|key| part.get(key));
        fields.chain(alternatives).chain(items).for_each(|inner| find_objects(inner, found));
    }
}

/// The keys that the server takes for each component, over all the forms that were probed.
struct Probes<'a> {
    app: &'a TestApp,
    taken: BTreeMap<String, Keys>,
}

impl Probes<'_> {
    fn send(&mut self, component: &str, (method, path): (&str, &str), body: Json, pointer: &str) {
        let body = with_stray_key(body, pointer).to_string();
        let refusal = self.app.send(method, path, &[], body.as_bytes()).expect(422);
        let place = format!("{pointer}/{STRAY}");
        let mistake = list(&refusal["errors"]).iter().find(|it| it["pointer"] == place);
        let mistake = mistake.unwrap_or_else(|| panic!("{component}: {refusal}"));
        self.taken
            .entry(component.into())
            .or_default()
            .extend(listed_keys(text(&mistake["detail"])));
    }

    fn post(&mut self, component: &str, path: &str, body: Json, pointer: &str) {
        self.send(component, ("POST", path), body, pointer);
    }

    fn problems(&mut self) {
        let task = json!({"start": "x", "duration": 1, "demand": 1});
        let problem = json!({
            "definitions": [{"name": "two", "expr": "2"}],
            "variables": [{"name": "x", "range": [1, 2]}, {"name": "y", "open": {}}],
            "unknowns": [
                {"name": "u", "args": ["x"], "cost": {"expr": "two"}, "cases": [{"args": [1]}]},
                {"name": "v", "group": "g"},
            ],
            "groups": [{"name": "g"}],
            "searches": [{"name": "s"}],
            "constraints": [
                {"expr": "u(x) && v"},
                {"cumulative": {"capacity": 1, "tasks": [task]}},
                {"scope": ["x"], "default": {"unknown": "v", "in": [true]}, "rows": []},
            ],
            "objective": "weighted",
            "preferences": [{"scope": ["x"], "rows": []}],
            "ask": {},
            "outputs": [{"name": "table", "columns": {"x": "x"}}],
        });
        self.app.post("/v1/problems/validate", &problem).expect(200);
        for (component, pointer) in [
            ("Problem", ""),
            ("Definition", "/definitions/0"),
            ("Variable", "/variables/0"),
            ("Open", "/variables/1/open"),
            ("Unknown", "/unknowns/0"),
            ("Computed", "/unknowns/0/cost"),
            ("Case", "/unknowns/0/cases/0"),
            ("Group", "/groups/0"),
            ("Search", "/searches/0"),
            ("Constraint", "/constraints/0"),
            ("Schedule", "/constraints/1/cumulative"),
            ("Task", "/constraints/1/cumulative/tasks/0"),
            ("Cell", "/constraints/2/default"),
            ("Preference", "/preferences/0"),
            ("Terms", "/ask"),
            ("Output", "/outputs/0"),
        ] {
            self.post(component, "/v1/problems/validate", problem.clone(), pointer);
        }
        self.post("NewSession", "/v1/sessions", json!({"problem": problem}), "");
        self.post(
            "MemoryChoice",
            "/v1/sessions",
            json!({"problem": problem, "memory": {}}),
            "/memory",
        );
        self.post("History", "/v1/memories/office/history", json!({}), "");
    }

    fn facts(&mut self) {
        let path = format!("{}/facts", self.app.create(&rooms()).path);
        let group = json!({"group": "g", "members": [{"unknown": "u"}]});
        let cells = json!({"cells": [{"preference": 0, "tuple": []}]});
        self.post("Member", &path, group.clone(), "/members/0");
        self.post("PreferenceCell", &path, cells.clone(), "/cells/0");
        for form in [
            group,
            cells,
            json!({"unknown": "u"}),
            json!({"variable": "x"}),
            json!({"search": "s"}),
            json!({"variable": "x", "added": []}),
            json!({"variable": "x", "removed": []}),
            json!({"variable": "x", "options": []}),
            json!({"kind": "worst_preference", "cells": [], "none": true}),
        ] {
            self.post("NewFact", &path, form, "");
        }
    }

    fn answers(&mut self) {
        let fuzzy = json!({
            "problem": {
                "variables": [{"name": "x", "range": [1, 2]}],
                "objective": "fuzzy",
                "preferences": [{"scope": ["x"], "rows": []}],
            },
            "strategy": {"name": "preference_search", "what": "worst"},
        });
        for problem in [rooms(), hotels(), fuzzy] {
            let session = self.app.create(&problem);
            self.post("Answer", &session.answer_path(&session.query()), json!({}), "");
            let (path, body) = (
                format!("{}/answers", session.path),
                json!({"answers": [{"query": session.query()["id"]}]}),
            );
            self.post("Answers", &path, body.clone(), "");
            self.post("AnswerTo", &path, body, "/answers/0");
            // The service takes this key out before the question reads the rest.
            self.taken.entry("AnswerTo".into()).or_default().insert("query".into());
        }
    }

    fn commands(&mut self) {
        let session = self.app.create(&rooms());
        let analyses = format!("{}/analyses", session.path);
        let plan =
            self.app.post(&format!("{analyses}?wait=60"), &json!({"kind": "plan"})).expect(201);
        let query = format!("/v1/queries/{}", text(&session.query()["id"]));
        self.send("SessionLimits", ("PATCH", &session.path), json!({}), "");
        self.send("Tolerance", ("PATCH", &session.path), json!({"tolerance": {}}), "/tolerance");
        for (component, path) in [
            ("Observation", format!("{analyses}/{}/lookup", text(&plan["id"]))),
            ("NewAnalysis", analyses),
            ("Claim", "/v1/queries/claim".into()),
            ("Renewal", format!("{query}/renew")),
            ("Release", format!("{query}/release")),
        ] {
            self.post(component, &path, json!({}), "");
        }
    }
}

#[test]
fn every_object_of_a_request_takes_the_keys_of_its_schema() {
    let app = TestApp::start();
    let mut probes = Probes { app: &app, taken: BTreeMap::new() };
    probes.problems();
    probes.facts();
    probes.answers();
    probes.commands();

    // Of the forms of a cell only one is an object, and it has no name of its own.
    let components = &DESCRIPTION["components"]["schemas"];
    let cell = list(&components["Cell"]["oneOf"]).iter().flat_map(properties).collect();
    assert_eq!(probes.taken.remove("Cell"), Some(cell));

    let mut described = BTreeSet::new();
    for operations in DESCRIPTION["paths"].as_object().unwrap().values() {
        for operation in operations.as_object().unwrap().values() {
            let body = &operation["requestBody"]["content"]["application/json"]["schema"];
            find_objects(body, &mut described);
        }
    }
    assert_eq!(probes.taken.keys().cloned().collect::<Keys>(), described, "each needs a probe");
    for (name, taken) in probes.taken {
        assert_eq!(taken, properties(&components[&name]), "{name}");
    }
}

fn mcp(app: &TestApp, method: &str, params: Json) -> Json {
    let body = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).to_string();
    let headers =
        [("content-type", "application/json"), ("accept", "application/json, text/event-stream")];
    app.send("POST", "/mcp", &headers, body.as_bytes()).expect(200)["result"].take()
}

#[test]
fn every_tool_takes_the_keys_that_it_lists() {
    let app = TestApp::start();
    for tool in list(&mcp(&app, "tools/list", json!({}))["tools"]) {
        let (name, listed) = (text(&tool["name"]), properties(&tool["inputSchema"]));
        let refusal = mcp(&app, "tools/call", json!({"name": name, "arguments": {STRAY: 0}}));
        let taken = listed_keys(text(&refusal["content"][0]["text"]));
        if listed.contains("problem") {
            assert!(listed.is_subset(&taken), "{name} lists some of a session's settings");
        } else {
            assert_eq!(listed, taken, "{name}");
        }
    }
}

#[test]
fn a_tools_schema_is_flat_and_short() {
    let tools = mcp(&TestApp::start(), "tools/list", json!({}))["tools"].take();
    let schemas: Json = list(&tools).iter().map(|tool| tool["inputSchema"].clone()).collect();
    assert!(schemas.to_string().len() < 3_000, "{schemas}");
    let required: Json = list(&schemas).iter().map(|schema| schema["required"].clone()).collect();
    let (problem, session) = (["problem"], ["session_id"]);
    let answer = ["session_id", "query_id", "answer"];
    assert_eq!(required, json!([problem, problem, answer, session, session, session]));
    assert_eq!(schemas[0]["properties"]["problem"], json!({"type": "object"}));
    let kinds = json!(["policy", "optimal_sets", "plan", "decisions"]);
    assert_eq!(schemas[5]["properties"]["kind"], json!({"type": "string", "enum": kinds}));
}
