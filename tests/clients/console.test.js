// The console in Chromium. With ASKLESS_SCREENSHOTS set to a folder, it also saves pictures there.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { after, test } from "node:test";
import { chromium } from "playwright-core";
import { example, serve } from "./server.js";

const executablePath =
  process.env.CHROMIUM ??
  execSync("command -v chromium || command -v chromium-browser || command -v google-chrome")
    .toString()
    .trim();
const browser = await chromium.launch({ executablePath });
after(() => browser.close());

const PHONE = { viewport: { width: 375, height: 720 }, colorScheme: "dark" };

async function open(t, server, hash = "", options = { viewport: { width: 1180, height: 760 } }) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(20_000);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()),
  );
  t.after(() => page.close().then(() => assert.deepEqual(faults, [])));
  await page.goto(`${server.url}/${hash}`);
  const see = (text) => page.getByText(text).first().waitFor();
  return Object.assign(page, {
    see,
    press: (name) =>
      page
        .getByRole("button", { name, exact: typeof name === "string" })
        .first()
        .click(),
    async picture(name) {
      assert.ok(
        await page.evaluate("document.documentElement.scrollWidth <= innerWidth"),
        `${name} is too wide`,
      );
      if (process.env.ASKLESS_SCREENSHOTS)
        await page.screenshot({ path: `${process.env.ASKLESS_SCREENSHOTS}/${name}.png` });
    },
  });
}

async function answerAsTheExample(page, most) {
  for (let count = 0; count < most; count++) {
    await page.locator(".question, .badge.solved").first().waitFor();
    if (await page.locator(".badge.solved").count()) return;
    const card = await page.locator(".question").elementHandle();
    await page.press("Use the example's answer");
    await card.waitForElementState("hidden");
  }
}

test("a newcomer solves each example, and sees what was saved", async (t) => {
  const server = await serve(t);
  const page = await open(t, server);
  await page.see("A weekend rota");
  await page.picture("start");
  await page.press("Start");
  await answerAsTheExample(page, 3);
  await page.see("Why: It tests");
  await page.picture("session");
  await answerAsTheExample(page, 30);
  await page.see("% less than asking everything");
  await page.picture("solved");
  for (const title of [/Three meetings/, /The cheapest trip/, /A PC from parts/]) {
    await page.getByRole("link", { name: "Start" }).click();
    await page.press(title);
    await page.getByRole("button", { name: title, pressed: true }).waitFor();
    await page.press("Start");
    await answerAsTheExample(page, 30);
    await page.see("Proved with");
  }
  await page.getByRole("link", { name: "Sessions" }).click();
  await page.see("The cheapest flight and hotel");
  await page.picture("sessions");
});

test("mistakes are shown at their place, in a pasted or an opened file", async (t) => {
  const page = await open(t, await serve(t));
  const text =
    '{\n"variables": [{"name": "x", "values": [1]}],\n"constraints": [{"expr": "x > 0"},\n{"expr": "y > 0"}]}';
  await page.getByLabel("Or open a file").setInputFiles({
    name: "p.json",
    mimeType: "application/json",
    buffer: Buffer.from(`\ufeff${text}`, "utf16le"),
  });
  await page.waitForFunction("document.querySelector('textarea').value.includes('y > 0')");
  await page.press("Start");
  await page.press("Line 4");
  assert.equal(await page.locator("mark").textContent(), '"y > 0"');
  await page.picture("mistake");
  await page.getByLabel("The problem, as JSON").fill('{\n"variables": [,]}');
  await page.press("Start");
  await page.see("not valid JSON at line 2");
});

test("a session is answered by keyboard, corrected, and survives a reload and a restart", async (t) => {
  const server = await serve(t);
  const { id } = await server.call("/v1/sessions", { problem: example("rooms"), budget: 1 });
  const page = await open(t, server, `#/sessions/${id}`);
  await page.see("Is Oak free?");
  await page.keyboard.press("n");
  await page.getByLabel("New budget").fill("40");
  await page.press("Go on");
  await page.reload();
  await page.see("Is Elm free?");

  await server.kill();
  await page.see("The server cannot be reached");
  await server.restart();
  await server.call(`/v1/sessions/${id}/facts`, { unknown: "free", args: ["Elm"], value: false });
  await page.see("Fact: free(Elm): no");
  await page.picture("unsolvable");
  await page.press("Change to yes");
  await page.press("Can't find out");
  await page.see("Not settled");
  await page.press("Retract");
  await page.press("Yes");
  await page.see("Proved with");
});

test("each kind of question has its control, and users' text stays text", async (t) => {
  const server = await serve(t);
  const markup = "<img src=x onerror=alert(1)>";
  const { id } = await server.call("/v1/sessions", {
    title: markup,
    variables: [{ name: "hotel", open: { prompt: markup, context: markup, source: markup } }],
    groups: [{ name: "desk" }],
    unknowns: [
      { name: "free", group: "desk" },
      { name: "beds", range: [1, 4], group: "desk" },
    ],
    constraints: [{ name: markup, expr: "free && beds >= hotel.needs" }],
    objective: "fuzzy",
    preferences: [{ scope: ["hotel.name"], ask: { cost: 50 } }],
  });
  const page = await open(t, server, `#/sessions/${id}`, PHONE);
  const steps = {
    async "Values, one a line"(field) {
      await field.fill(JSON.stringify({ name: markup, needs: 2 }));
      await page.getByLabel("There are no more").check();
    },
    async "beds, from 1 to 4"(field) {
      await field.fill("3");
      await page.getByLabel("free").selectOption("yes");
      await page.picture("phone-session");
    },
    "from 0 to 1": (field) => field.fill("0.75"),
  };
  for (let count = 0; count < 3; count++) {
    const card = await page.locator(".question").elementHandle();
    for (const [label, enter] of Object.entries(steps)) {
      if (await page.getByLabel(label).count()) await enter(page.getByLabel(label));
    }
    await page.press("Answer");
    await card.waitForElementState("hidden");
  }
  await page.see("It is the best, at 0.75");
  assert.equal(await page.locator("main img").count(), 0);
  assert.equal(await page.locator("h1").textContent(), markup);
});

test("arrays are shown by element and corrected, and warnings are shown", async (t) => {
  const server = await serve(t);
  const { id } = await server.call("/v1/sessions", {
    data: { guests: ["crew", "cast"] },
    variables: [
      { name: "seat", for: "g in guests, d in ['Mon, early', 'Tue']", values: [{ id: "aisle" }] },
      { name: "hotel", for: "g in guests", where: "g == 'cast'", open: {} },
    ],
    constraints: [
      { for: "g in ['cast']", expr: "hotel[g].price < 100" },
      { expr: "seat['crew']['Tue'].id != 'window'" },
    ],
  });
  const [query] = (await server.call(`/v1/sessions/${id}`)).pending;
  await server.call(`/v1/sessions/${id}/queries/${query.id}/answer`, {
    values: [{ id: "inn", price: 80 }],
    exhausted: true,
  });
  const page = await open(t, server, `#/sessions/${id}`);
  await page.see("Proved with");
  assert.deepEqual(await page.locator("dt").allTextContents(), [
    "seat[cast][Mon, early]",
    "seat[cast][Tue]",
    "seat[crew][Mon, early]",
    "seat[crew][Tue]",
    "hotel[cast]",
  ]);
  await page.see("(/constraints/1/expr)");
  await page.see("hotel[cast]: inn (price 80)");
  await page.press("It has gone");
  await page.see("hotel[cast]: inn gone");
  await page.see("There is no solution");
});

test("a search's lists are named, and a sold-out flight shows what moved and what would help", async (t) => {
  const server = await serve(t);
  const { id } = await server.call("/v1/sessions", {
    problem: {
      searches: [{ name: "flights", args: ["to"], ascending: "price", floor: 50 }],
      variables: [{ name: "flight", from: "flights('ROM')" }],
      constraints: [{ name: "affordable", expr: "flight.price <= 100" }],
      minimize: "flight.price",
    },
  });
  const page = await open(t, server, `#/sessions/${id}`);
  const flights = [60, 80, 140].map((price) => JSON.stringify({ id: `F${price}`, price }));
  await page.getByLabel("Values, one a line").fill(flights.join("\n"));
  await page.press("Answer");
  await page.see("It is the best, at 60");
  const sellOut = (flight) =>
    page
      .locator(".line", { hasText: `flights(ROM): ${flight} (` })
      .getByRole("button")
      .click();
  await sellOut("F60");
  await page.see("flight: from F60 to F80");
  await sellOut("F80");
  await page.see("A solution may exist without:");
  await page.see("Or without:");
  await page.picture("remedies");
});

test("a solution that is only good enough is not called the best", async (t) => {
  const server = await serve(t);
  const problem = {
    variables: [{ name: "seller", values: ["usual", "new"] }],
    unknowns: [{ name: "quote", between: [95, 120] }],
    minimize: "seller == 'usual' ? 100 : quote",
  };
  for (const [aim, words] of [
    [{ tolerance: { absolute: 5 } }, "100, which is within the tolerance. Nothing can beat 95"],
    [{ question_weight: 9 }, "100, and no further question is worth its cost"],
  ]) {
    const { id } = await server.call("/v1/sessions", { problem, ...aim });
    await (await open(t, server, `#/sessions/${id}`)).see(words);
  }
});

test("plans are tables and policies are trees", async (t) => {
  const server = await serve(t);
  const { id } = await server.call("/v1/sessions", example("outdoor-event"));
  const page = await open(t, server, `#/sessions/${id}`, {
    viewport: { width: 1180, height: 1100 },
  });
  await page.press("A plan for every case");
  await page.getByRole("cell", { name: "venue = lawn, food = barbecue" }).waitFor();
  await page.picture("plan");
  await page.press("The safest choice");
  await page.see("works with probability 73.5%");
  await page.press("The best order of questions");
  await page.locator(".tree .tree").first().waitFor();
  await page.picture("policy");
});

test("a source signs in on a phone, sees only its inbox, and is signed out by revocation", async (t) => {
  const server = await serve(t);
  const problem = example("rooms");
  problem.unknowns.forEach((unknown) => (unknown.source = "front desk"));
  const [owner, key] = [server.keys("create"), server.keys("create", "--source", "front desk")];
  const page = await open(t, server, "", PHONE);
  await page.getByLabel("API key").fill("wrong");
  await page.press("Sign in");
  await page.see("unknown or has been revoked");
  await page.getByLabel("API key").fill(key);
  await page.keyboard.press("Enter");
  await page.see("Nothing to answer");
  const { id } = await server.call("/v1/sessions", problem, owner);
  await page.see("Is Oak free?");
  await page.picture("phone-inbox");
  assert.equal(
    await page
      .getByText("Why:")
      .or(page.getByRole("link", { name: "Sessions" }))
      .count(),
    0,
  );
  await page.press("Yes");
  await page.see("Nothing to answer");
  assert.equal((await server.call(`/v1/sessions/${id}`, undefined, owner)).status, "solved");
  server.keys("revoke", key);
  await page.see("This server needs an API key");
});
