// What undici itself falls back to on a Node that has no HTTP/2.
module.exports = { constants: {} };
