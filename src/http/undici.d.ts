// undici's entry point also loads fetch, WebSocket, caches and mocks, which take longer than a whole trigger.
declare module "undici/lib/dispatcher/pool.js" {
  export { Pool as default } from "undici";
}
