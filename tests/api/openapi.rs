//! The OpenAPI file is current, and its examples are true.

use crate::support::schema::{DESCRIPTION, FILE, check};
use crate::support::*;

fn examples(schema: &str) -> &'static [Json] {
    list(&DESCRIPTION["components"]["schemas"][schema]["examples"])
}

#[test]
fn the_file_is_what_the_server_generates() {
    let served = TestApp::start().get("/openapi.json").expect(200);
    assert_eq!(served["openapi"], "3.1.0");
    if std::env::var_os("UPDATE_OPENAPI").is_some() {
        std::fs::write(project_file(FILE), format!("{served:#}\n")).unwrap();
    }
    assert!(
        project_json(FILE) == served,
        "run `UPDATE_OPENAPI=1 cargo test --test api the_file_is`"
    );
}

#[test]
fn every_example_fits_its_schema() {
    for (name, schema) in DESCRIPTION["components"]["schemas"].as_object().unwrap() {
        for example in schema["examples"].as_array().into_iter().flatten() {
            assert_eq!(check(schema, example), Ok(()), "{name}");
        }
    }
    let problem = json!({"$ref": "#/components/schemas/Problem"});
    assert_eq!(check(&problem, &project_json("examples/booking.json")), Ok(()));
    assert!(check(&problem, &json!({"variables": [{"name": "x", "values": [null]}]})).is_err());
}

#[test]
fn the_check_of_replies_heeds_ranges_formats_and_undocumented_fields() {
    let schema = json!({"$ref": "#/components/schemas/Session"});
    let session = TestApp::start().create(&problems::rooms()).state;
    assert_eq!(check(&schema, &session), Ok(()));
    for (key, wrong) in [
        ("questions", json!(-1)),
        ("id", json!("seven")),
        ("created_at", json!("today")),
        ("surprise", json!(1)),
    ] {
        let mut changed = session.clone();
        changed[key] = wrong;
        assert!(check(&schema, &changed).is_err(), "{key}");
    }
    let mut changed = session;
    changed["pending"][0]["surprise"] = json!(1);
    assert!(check(&schema, &changed).is_err());
}

#[test]
fn the_server_accepts_every_example_of_a_request() {
    let app = TestApp::start();
    for example in examples("NewSession") {
        let mut session = app.create(example);
        for limits in examples("SessionLimits") {
            session.patch(limits.clone()).expect(200);
        }
    }
    let mut session = app.create(&examples("Problem")[0]);
    for request in examples("NewAnalysis") {
        app.post(&format!("{}/analyses", app.create(&problems::rooms()).path), request).expect(201);
    }
    for fact in examples("NewFact") {
        session.volunteer(fact.clone()).expect(200);
    }
    for answer in examples("Answer") {
        let problem =
            if answer.get("values").is_some() { problems::hotels() } else { problems::rooms() };
        app.create(&problem).answer(answer.clone());
    }
}

#[test]
fn the_browser_needs_nothing_from_the_network() {
    let app = TestApp::start();
    let page = app.get("/docs");
    assert!(page.text.contains("swagger-ui-bundle.js") && !page.text.contains("https://"));
    assert_eq!(app.get("/docs/swagger-ui-bundle.js").status, 200);
    let settings = app.get("/docs/swagger-initializer.js").text;
    assert!(settings.contains("/openapi.json") && settings.contains(r#""validatorUrl": "none""#));
}
