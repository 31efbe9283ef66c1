import { CSS, HTML, SCRIPTS } from "./page-files";
import type { RouteTable } from "./routes";

/** Nothing from elsewhere may load, and no other site may frame the output switches. */
const POLICY =
  "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'";

/** All scripts are served from one folder, wherever their sources lie. */
const IMPORT_FOLDERS = /from "\.\.\/(?:[^"]*\/)?/g;

function file(type: string, text: () => string): RouteTable[string] {
  const headers = { "content-type": `${type}; charset=utf-8`, "content-security-policy": POLICY };
  return { GET: ["page", () => new Response(text(), { headers })] };
}

/** The live page. Its scripts lose their types on the first request for each. */
export function pageRoutes(): RouteTable {
  const scripts = Object.entries(SCRIPTS).map(([name, source]) => {
    let code: string | undefined;
    const transpile = (): string => {
      code ??= new Bun.Transpiler({ loader: "ts", target: "browser" }).transformSync(
        source.replace(IMPORT_FOLDERS, 'from "./'),
      );
      return code;
    };
    return [`/page/${name}`, file("text/javascript", transpile)];
  });
  return {
    "/": file("text/html", () => HTML),
    "/page/style.css": file("text/css", () => CSS),
    ...Object.fromEntries(scripts),
  };
}
