import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { findHandlers, scanProject } from "../../src/scan/handlers.ts";
import { findPort } from "../../src/scan/port.ts";
import { scratchFolder } from "../support/sandbox.ts";
import { SLOW } from "../support/slow.ts";

function project(files) {
  const root = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

const npm = (names, scripts = {}) => ({
  "package.json": JSON.stringify({
    scripts,
    dependencies: Object.fromEntries(names.split(" ").map((name) => [name, "*"])),
  }),
});
/** The provider of each handler, by path. */
const found = (files) =>
  Object.fromEntries(findHandlers(project(files)).map(({ path, provider }) => [path, provider ?? "?"]));
const post = (body) => `export async function POST(req) {\n  ${body}\n}\n`;

describe("handlers", () => {
  test("a provider whose id is an ordinary word is not seen in a path such as /events/stream", () => {
    const routes = { "app/api/events/stream/route.ts": post(""), "app/api/webhooks/stream/route.ts": post("") };
    const providers = found({ ...npm("next"), ...routes });
    expect([providers["/api/events/stream"] ?? "?", providers["/api/webhooks/stream"]]).toEqual(["?", "stream"]);
  });

  test("Next.js: both routers, src, route groups and basePath count, and private folders and GET routes do not", () => {
    expect(
      found({
        ...npm("next"),
        "next.config.mjs": "export default { basePath: '/shop', trailingSlash: true }",
        "src/app/(billing)/api/pay/route.ts": post("req.headers.get('stripe-signature')"),
        "src/app/api/build/hook/route.ts": post(""),
        "src/app/_old/webhook/route.ts": post(""),
        "src/app/api/webhooks/route.ts": "export function GET() {}",
        "src/pages/api/sms/index.js": "export default (req) => req.headers['x-twilio-signature']",
      }),
    ).toEqual({ "/shop/api/pay/": "stripe", "/shop/api/build/hook/": "?", "/shop/api/sms/": "twilio" });
  });

  test("Express: routers are followed through other files, and comments and HTTP clients are not routes", () => {
    const files = {
      ...npm("express"),
      "server.js": `const app = require("express")();
const PREFIX = "/v1";
app.use(PREFIX, auth, require("./routes"));
const ivr = express.Router();
ivr.post("/menu", menu);
app.use("/ivr", twilio.webhook(), ivr);
// app.post("/old/webhook", old);
const quote = /['(]/;
axios.post("/their/webhook", payload);
app.post("/one", raw({ type: "*/*" }), (req, res) => req.get("X-Slack-Signature"));
app.post("/login", (req, res) => res.end());`,
      "routes/index.js": `import hooks from "./in.js";
const router = express.Router();
router.use("/in", hooks);
module.exports = router;`,
      "routes/in.ts": `import * as controller from "../controller";
const r: Router = Router();
r.route("/pay").get(list).post(controller.pay);
r.post("/other", controller.other);
export default r;`,
      "controller.ts": `export const pay = (req) => {\n  stripe.webhooks.constructEvent(req.body);\n};\nexport function other() {}`,
    };
    expect(found(files)).toEqual({ "/ivr/menu": "twilio", "/one": "slack", "/v1/in/pay": "stripe" });
  });

  test("Fastify: plugins are followed, whether inline, imported or autoloaded", () => {
    expect(
      found({
        ...npm("fastify"),
        "app.js": `import AutoLoad from "@fastify/autoload";
import { hooks } from "./hooks.js";
const fastify = Fastify({ logger: true });
fastify.register(hooks, { prefix: "/hooks" });
fastify.register(async (scope) => {
  scope.route({ method: ["POST"], url: "/zoom", handler: async () => {} });
  scope.post("/linear", async () => {});
}, { prefix: "/webhooks" });`,
        "hooks.js": `export async function hooks(f) {\n  f.post<{ Body: Event }>("/github", async () => {});\n}`,
        "routes/hook/index.js": `export default async function (fastify) {\n  fastify.post("/paddle", handle);\n}`,
      }),
    ).toEqual({
      "/hooks/github": "github",
      "/webhooks/zoom": "zoom",
      "/webhooks/linear": "linear",
      "/hook/paddle": "paddle",
    });
  });

  test("Hono: chains, basePath and sub-apps add up", () => {
    expect(
      found({
        ...npm("hono"),
        "src/index.ts": `import { hooks } from "@/hooks";\nconst app = new Hono<{ Bindings: Env }>().basePath("/api");\napp.route("/hooks", hooks);`,
        "src/hooks.ts": `export const hooks = new Hono()\n  .post("/stripe", (c) => c.text(""))\n  .on("POST", "/clerk", (c) => c.text(""));`,
      }),
    ).toEqual({ "/api/hooks/stripe": "stripe", "/api/hooks/clerk": "clerk" });
  });

  test("Flask: a blueprint's prefix gives way to the one that it is registered with, and no manifest is needed", () => {
    expect(
      found({
        "shop/__init__.py": `from flask import Flask
def create_app():
    app = Flask(__name__)
    from .pay import bp as pay_bp
    from . import sms
    app.register_blueprint(pay_bp, url_prefix="/billing")
    app.register_blueprint(sms.bp)`,
        "shop/pay/__init__.py": `bp = Blueprint("pay", __name__, url_prefix="/unused")`,
        "shop/pay/routes.py": `from shop.pay import bp
@bp.route("/in/", methods=["GET", "POST"])
def receive():
    request.headers["Stripe-Signature"]

@bp.route("/webhook-help")
def help():
    pass`,
        "shop/sms.py": `from twilio.request_validator import RequestValidator
bp = Blueprint("sms", __name__, url_prefix="/sms")
def signed(f):
    return RequestValidator(token)

@bp.post("/reply")
@signed
def reply():
    pass

@bp.post("/send")
def send():
    pass`,
      }),
    ).toEqual({ "/billing/in/": "stripe", "/sms/reply": "twilio" });
  });

  test("FastAPI: nested routers add their prefixes, even one from a settings file", () => {
    expect(
      found({
        "app/main.py": `from fastapi import FastAPI
from app.api import api_router
from app.config import settings
app = FastAPI()
app.include_router(api_router, prefix=settings.API_V1)`,
        "app/config.py": `class Settings:\n    API_V1: str = "/api/v1"\nsettings = Settings()`,
        "app/api/__init__.py": `from app.api import pay\napi_router = APIRouter()\napi_router.include_router(pay.router, prefix="/a")`,
        "app/api/pay.py": `router = APIRouter(prefix="/b")\n@router.post("")\nasync def receive(\n    stripe_signature: str = Header(),\n):\n    pass`,
      }),
    ).toEqual({ "/api/v1/a/b": "stripe" });
  });

  test("Django: include() is followed, and a handler's file is its view's", () => {
    const root = project({
      "requirements.txt": "Django>=4.2\n",
      "site/urls.py": `urlpatterns = [
    path("admin/", admin.site.urls),
    path("pay/", include("pay.urls")),
    path("hooks/", include([re_path(r"^github/?$", lambda request: None)])),
]`,
      "pay/urls.py": `from . import views\nurlpatterns = [path("in/", csrf_exempt(views.In.as_view())), path("", views.home)]`,
      "pay/views.py": `class In(View):\n    def post(self, request):\n        request.META["HTTP_STRIPE_SIGNATURE"]\n\ndef home(request):\n    pass`,
    });
    expect(findHandlers(root)).toMatchObject([
      { path: "/pay/in/", provider: "stripe", file: "pay/views.py" },
      { path: "/hooks/github/", provider: "github" },
    ]);
  });

  test("Rails: namespaces, scopes and resources give the path and the controller", () => {
    expect(
      found({
        Gemfile: 'gem "rails", "~> 8.0"',
        "config/routes.rb": `Rails.application.routes.draw do
  namespace :api do
    if Rails.env.development?
      get "debug", to: "debug#show"
    end
    namespace :v1 do
      resources :payments, only: [:create]
      resources :webhooks, only: [:index]
    end
    post "sms" => "phones#sms"
    post "call", to: "phones#call"
  end
  scope "/in", module: :api do
    resources :hooks, only: [] do
      collection do
        post :github
      end
    end
  end
end`,
        "app/controllers/api/v1/payments_controller.rb":
          "class P\n  def create\n    Stripe::Webhook.construct_event(a)\n  end\nend",
        "app/controllers/api/phones_controller.rb":
          "class P\n  def sms\n    request.headers['X-Twilio-Signature']\n  end\n  def call\n  end\nend",
      }),
    ).toEqual({ "/api/v1/payments": "stripe", "/api/sms": "twilio", "/in/hooks/github": "github" });
  });

  test("Laravel: groups and the api prefix give the path, and `use` gives the controller", () => {
    expect(
      found({
        "composer.json": JSON.stringify({ require: { "laravel/framework": "^12" } }),
        "routes/api.php": `<?php
use App\\Http\\Controllers\\Billing\\PayController;
Route::middleware('x')->prefix('v1')->group(function () {
    Route::group(['prefix' => 'in'], function () {
        Route::post('/pay', [PayController::class, 'handle'])->name('pay');
    });
});
Route::post('/hooks/paddle', fn () => 1);`,
        "routes/web.php": "<?php\nRoute::match(['get', 'post'], 'webhook', 'HookController@handle');",
        "app/Http/Controllers/Billing/PayController.php":
          "<?php\nclass PayController {\n  public function handle() { \\Stripe\\Webhook::constructEvent(); }\n}",
      }),
    ).toEqual({ "/api/v1/in/pay": "stripe", "/api/hooks/paddle": "paddle", "/webhook": "?" });
  });
});

describe("a handler's provider", () => {
  test("is never one whose API the code only calls", () => {
    expect(
      found({
        ...npm("next stripe openai"),
        "env.ts": "export const env = { secret: process.env.STRIPE_WEBHOOK_SECRET };",
        "app/api/stripe/checkout/route.ts": `import Stripe from "stripe";\nimport { env } from "@/env";\n${post("stripe.checkout.create(env)")}`,
        "app/api/slack/notify/route.ts": post("fetch(process.env.SLACK_WEBHOOK_URL)"),
        "app/api/webhook/route.ts": `import OpenAI from "openai";\n${post("new OpenAI().responses.create(process.env.TWILIO_AUTH_TOKEN)")}`,
      }),
    ).toEqual({ "/api/webhook": "?" });
  });

  test.each([
    ["clerk", `import { verifyWebhook } from "@clerk/nextjs/webhooks";\n${post("verifyWebhook(req)")}`],
    [
      "clerk",
      `import { Webhook } from "svix";\nimport { WebhookEvent } from "@clerk/nextjs/server";\n${post("new Webhook(s).verify(h['svix-signature']) as WebhookEvent")}`,
    ],
    ["svix", `import { Webhook } from "svix";\n${post("new Webhook(s).verify(h['svix-signature'])")}`],
    ["openai", `import OpenAI from "openai";\n${post("client.webhooks.unwrap(body)")}`],
    ["?", post("req.headers.get('x-hub-signature-256')")],
  ])("is %s, where providers share a header or the SDK reads it", (provider, code) => {
    expect(found({ ...npm("next"), "app/in/route.ts": code })).toEqual({ "/in": provider });
  });
});

test.each([
  [4000, npm("next", { dev: "storybook -p 6006 & next dev -p 4000", start: "next start -p 80" })],
  [3000, { ...npm("next"), ".env": "PORT=4000" }],
  [4242, { ...npm("express"), ".env": "PORT=4000", "a.js": "app.listen(4242, () => {})" }],
  [
    4000,
    { ...npm("express"), ".env": "PORT=4000", "a.js": "const PORT = process.env.PORT || 4242;\napp.listen(PORT)" },
  ],
  [4242, { ...npm("express"), "a.js": "const PORT = process.env.PORT || 4242;\napp.listen(PORT, () => {})" }],
  [4001, { ...npm("fastify"), "a.js": "app.listen({ host: '127.0.0.1', port: 4001 })" }],
  [4002, { ...npm("hono"), "a.js": "const port = 4002\nserve({ fetch: app.fetch, port })" }],
  [8787, npm("hono wrangler")],
  [5001, { "requirements.txt": "Flask==3.0", ".flaskenv": "FLASK_RUN_PORT=5001" }],
  [8001, { "pyproject.toml": 'dependencies = ["fastapi[standard]>=0.1"]', "m.py": "uvicorn.run(app, port=8001)" }],
  [8002, { Pipfile: 'django = "*"', Makefile: "run:\n\tpython manage.py runserver 0.0.0.0:8002" }],
  [3001, { Gemfile: "gem 'rails'", "config/puma.rb": 'port ENV.fetch("PORT", 3001)' }],
  [8000, { "composer.json": '{"require":{"laravel/framework":"*"}}', ".env": "DB_PORT=3306" }],
])("the port is %i (%#)", (port, content) => {
  const { files, frameworks } = scanProject(project(content), [], []);
  expect(findPort(files, frameworks[0]).port).toBe(port);
});

describe("a scan", () => {
  const route = "app.post('/webhook', handle);\n";

  test("leaves out dependencies, build output, tests, large files, pipes and linked folders", () => {
    const names = ["node_modules/a/a.js", "dist/a.js", ".next/a.js", "a.test.js", "myenv/a.js", "other/a.js"];
    const root = project({
      ...npm("express"),
      ...Object.fromEntries(names.map((name) => [name, route])),
      "myenv/pyvenv.cfg": "",
      "other/package.json": "{}",
      "big.js": route + " ".repeat(300_000),
      "own.js": "app.post('/own/webhook', handle);",
    });
    symlinkSync(root, join(root, "loop"));
    execFileSync("mkfifo", [join(root, "pipe.js")]);
    expect(findHandlers(root).map(({ path }) => path)).toEqual(["/own/webhook"]);
  });

  test("ends on routers that mount each other, and on code that is never closed", SLOW, () => {
    const junk = ["app.post(", "import {a,", "`", "/*", "a", " ", "\n", "@a.post(", "path(", "Route::post(", "x="];
    const files = junk.flatMap((text, index) =>
      ["js", "py", "php"].map((ending) => [
        `routes/${index}.${ending}`,
        `urlpatterns\n${text.repeat(200_000 / text.length)}`,
      ]),
    );
    expect(
      found({
        ...npm("express"),
        ...Object.fromEntries(files),
        "requirements.txt": "flask\ndjango",
        "composer.json": '{"require":{"laravel/framework":"*"}}',
        "a.js": "const a = Router();\nconst b = Router();\na.use('/a', b);\nb.use('/b', a);\nb.post('/hook', handle);",
      }),
    ).toEqual({ "/b/a/hook": "?" });
  });
});
