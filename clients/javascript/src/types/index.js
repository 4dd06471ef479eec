export * from "./fetches.js";
export * from "./lists.js";
export * from "./model.js";
export * from "./mutations.js";
