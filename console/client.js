// The service serves the JavaScript client beside this folder. client.d.ts points to its sources.
export * from "../client/index.js";
