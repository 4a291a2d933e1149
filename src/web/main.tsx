import { render } from "preact";
import { App } from "./app";
import { startRouter } from "./router";
import { resumeSession } from "./session";

startRouter();
void resumeSession();
render(<App />, document.body);
