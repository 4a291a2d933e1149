import { Elysia } from "elysia";
import { messageOf } from "../../core/errors";
import { type Call, callOf } from "../call";

/** Has the request entered in the audit log when it ends. A route with `audit: false` may still ask for that. */
export function auditCall(call: Call, body: unknown): void {
  const { method, url } = call.request;
  const action = `${method} ${new URL(url).pathname}`;
  call.auditedChange = { client: call.client().address, action, body };
}

function recordOutcome(call: Call, error?: string): void {
  const change = call.auditedChange;
  call.auditedChange = undefined;
  if (change) call.gateway.audit.record({ ...change, user: call.user.name, error });
}

/** Enters each admitted and valid request that is no GET in the audit log, with its outcome. */
export const audit = new Elysia()
  .onBeforeHandle(({ request, body }) => {
    const call = callOf(request);
    if (call.route?.method !== "GET" && call.route?.audit !== false) auditCall(call, body);
  })
  .onAfterHandle(({ request }) => {
    recordOutcome(callOf(request));
  })
  .onError(({ request, error }) => {
    recordOutcome(callOf(request), messageOf(error));
  })
  .as("scoped");
