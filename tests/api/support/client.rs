//! Calls to a [`TestApp`]. Every reply is held to the OpenAPI file.

use std::io::{Read, Write};
use std::net::TcpStream;

use ureq::http::{HeaderMap, Request};

use super::{Json, TestApp, json, list, schema, text};

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
    /// Null if the body is not JSON.
    pub json: Json,
}

impl Reply {
    #[track_caller]
    pub fn expect(self, status: u16) -> Json {
        assert_eq!(self.status, status, "{}", self.text);
        self.json
    }

    /// Checks the status and the last part of the error's `type`.
    #[track_caller]
    pub fn expect_error(self, status: u16, kind: &str) -> Json {
        assert_eq!(self.status, status, "{}", self.text);
        assert_eq!(self.header("content-type"), "application/problem+json");
        assert_eq!(self.json["type"], format!("urn:askless:error:{kind}"), "{}", self.text);
        self.json
    }

    /// The pointers of a 422 reply's mistakes, sorted.
    #[track_caller]
    pub fn expect_mistakes(self) -> Vec<String> {
        let error = self.expect_error(422, "invalid-document");
        let mut pointers: Vec<_> =
            list(&error["errors"]).iter().map(|found| text(&found["pointer"]).to_owned()).collect();
        pointers.sort();
        pointers
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }
}

impl TestApp {
    pub fn try_send(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<Reply, ureq::Error> {
        let mut request = Request::builder().method(method).uri(format!("{}{path}", self.url));
        for (name, value) in headers {
            request = request.header(*name, *value);
        }
        let mut response = match method {
            "POST" | "PATCH" | "PUT" => self.agent.run(request.body(body)?)?,
            _ => self.agent.run(request.body(())?)?,
        };
        let text = response.body_mut().read_to_string()?;
        let reply = Reply {
            status: response.status().as_u16(),
            headers: response.headers().clone(),
            json: serde_json::from_str(&text).unwrap_or_default(),
            text,
        };
        schema::check_reply(method, path, &reply);
        Ok(reply)
    }

    pub fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &[u8]) -> Reply {
        self.try_send(method, path, headers, body).unwrap()
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, &[], b"")
    }

    pub fn delete(&self, path: &str) -> Reply {
        self.send("DELETE", path, &[], b"")
    }

    pub fn post(&self, path: &str, body: &Json) -> Reply {
        self.send("POST", path, &[], body.to_string().as_bytes())
    }

    /// The items on the first page of a list.
    pub fn items(&self, path: &str) -> Vec<Json> {
        list(&self.get(path).expect(200)["items"]).to_vec()
    }

    /// Opens a connection and writes to it, for what a proper client would not send.
    pub fn send_raw(&self, request: &str) -> TcpStream {
        let mut connection = TcpStream::connect(self.address()).unwrap();
        connection.write_all(request.as_bytes()).unwrap();
        connection
    }

    /// The whole reply to a request that closes its connection.
    pub fn exchange_raw(&self, request: &str) -> String {
        let mut reply = String::new();
        self.send_raw(request).read_to_string(&mut reply).unwrap();
        reply
    }

    /// Starts a session and lets it come to rest.
    #[track_caller]
    pub fn create(&self, body: &Json) -> Session<'_> {
        let state = self.post("/v1/sessions?wait=60", body).expect(201);
        Session { app: self, path: format!("/v1/sessions/{}", text(&state["id"])), state }
    }

    pub fn session(&self, id: &Json) -> Session<'_> {
        let path = format!("/v1/sessions/{}", text(id));
        Session { app: self, state: self.get(&format!("{path}?wait=60")).expect(200), path }
    }
}

/// A client's view of one session.
pub struct Session<'a> {
    app: &'a TestApp,
    pub path: String,
    /// The session in the last successful reply.
    pub state: Json,
}

impl Session<'_> {
    pub fn status(&self) -> &str {
        text(&self.state["status"])
    }

    #[track_caller]
    pub fn query(&self) -> Json {
        assert_eq!(self.status(), "waiting", "{}", self.state);
        self.state["pending"][0].clone()
    }

    pub fn answer_path(&self, query: &Json) -> String {
        format!("{}/queries/{}/answer", self.path, text(&query["id"]))
    }

    pub fn answer_query(&mut self, query: &Json, answer: Json) -> Reply {
        self.call("POST", &self.answer_path(query), &answer)
    }

    /// Answers the pending query, and returns it.
    #[track_caller]
    pub fn answer(&mut self, answer: Json) -> Json {
        let query = self.query();
        self.answer_query(&query, answer).expect(200);
        query
    }

    pub fn answer_all(&mut self, answers: Json) -> Reply {
        self.call("POST", &format!("{}/answers", self.path), &json!({"answers": answers}))
    }

    /// Answers until there is a verdict, and returns the queries.
    #[track_caller]
    pub fn play(&mut self, mut source: impl FnMut(&Json) -> Json) -> Vec<Json> {
        let mut asked = Vec::new();
        while self.status() == "waiting" {
            assert!(asked.len() < 500, "the session does not stop: {}", self.state);
            asked.push(self.answer(source(&self.query())));
        }
        asked
    }

    pub fn volunteer(&mut self, fact: Json) -> Reply {
        self.call("POST", &format!("{}/facts", self.path), &fact)
    }

    pub fn retract(&mut self, entry: &Json) -> Reply {
        self.call("DELETE", &format!("{}/facts/{}", self.path, text(&entry["id"])), &json!(null))
    }

    pub fn patch(&mut self, limits: Json) -> Reply {
        self.call("PATCH", &self.path.clone(), &limits)
    }

    pub fn cancel(&mut self) -> Reply {
        self.call("POST", &format!("{}/cancel", self.path), &json!(null))
    }

    /// The ledger, checked to add up to the session's cost.
    pub fn ledger(&self) -> Vec<Json> {
        let ledger = self.app.items(&format!("{}/facts", self.path));
        let cost = |of: &Json| of["cost"].to_string().parse::<askless::Number>().unwrap();
        let costs: Vec<_> = ledger.iter().map(cost).collect();
        assert_eq!(costs.iter().sum::<askless::Number>(), cost(&self.stored()));
        ledger
    }

    pub fn queries(&self, status: &str) -> Vec<Json> {
        self.app.items(&format!("{}/queries?status={status}", self.path))
    }

    /// The session as the server has it now.
    pub fn stored(&self) -> Json {
        self.app.get(&format!("{}?wait=0", self.path)).expect(200)
    }

    fn call(&mut self, method: &str, path: &str, body: &Json) -> Reply {
        let reply =
            self.app.send(method, &format!("{path}?wait=60"), &[], body.to_string().as_bytes());
        if reply.status == 200 {
            self.state = reply.json.clone();
        }
        reply
    }
}
