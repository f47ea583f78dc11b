import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, diagnosticCount, lintGutter, setDiagnostics } from "@codemirror/lint";
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { KEYWORDS, NAME_PATTERN, NUMBER } from "../src/model/lexer.js";
import { LINE_BREAK } from "../src/model/source.js";
import type { Place, Problem } from "./messages.js";

const [NAME, NUMERAL] = [NAME_PATTERN, NUMBER.source].map((pattern) => new RegExp(`^(?:${pattern})`, "u"));
const MOST_MARKS = 100;
/** The history joins changes of this kind that follow each other closely, as those of one slider do. */
const BY_PROGRAM = "input.type.program";

const language = StreamLanguage.define({
  languageData: { commentTokens: { line: "#" } },
  token(stream) {
    if (stream.match(/^(#|\/\/).*/)) return "comment";
    if (stream.match("..")) return null;
    if (stream.match(NUMERAL)) return "number";
    if (stream.match(NAME))
      return KEYWORDS.has(stream.current()) ? "keyword" : stream.peek() === "(" ? "variableName.function" : null;
    stream.next();
    return null;
  },
});

const colours = HighlightStyle.define([
  { tag: tags.comment, color: "#666" },
  { tag: tags.keyword, color: "#005a8e", fontWeight: "bold" },
  { tag: tags.number, color: "#a33a00" },
  { tag: tags.function(tags.variableName), color: "#00694c" },
]);

/** The text of the model. Tab is not bound, so that it leads out of the editor. */
export class Editor {
  private readonly view: EditorView;

  /** `onTyping` hears of the user's own changes, not of `replace`. */
  constructor(parent: HTMLElement, onTyping: () => void) {
    this.view = new EditorView({
      parent,
      extensions: [
        lineNumbers(),
        lintGutter(),
        history(),
        bracketMatching(),
        highlightSpecialChars(),
        language,
        syntaxHighlighting(colours),
        keymap.of([...defaultKeymap, ...historyKeymap]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "The model" }),
        EditorView.updateListener.of(({ transactions }) => {
          if (transactions.some((each) => each.docChanged && !each.isUserEvent(BY_PROGRAM))) onTyping();
        }),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Undo brings back the text before. */
  open(text: string): void {
    const changes = {
      from: 0,
      to: this.view.state.doc.length,
      insert: text.replace(new RegExp(LINE_BREAK, "g"), "\n"),
    };
    this.view.dispatch({
      changes,
      userEvent: BY_PROGRAM,
      annotations: isolateHistory.of("full"),
      selection: { anchor: 0 },
    });
    this.view.scrollDOM.scrollTop = 0;
  }

  replace(from: number, to: number, insert: string): void {
    this.view.dispatch({ changes: { from, to, insert }, userEvent: BY_PROGRAM });
  }

  mark(problem: Problem | undefined): void {
    if (!problem && diagnosticCount(this.view.state) === 0) return;
    const marks = problem?.places.slice(0, MOST_MARKS).map(
      (place): Diagnostic => ({
        ...this.wordAt(place),
        severity: "error",
        message: problem.message,
      }),
    );
    this.view.dispatch(setDiagnostics(this.view.state, marks ?? []));
  }

  private wordAt({ line, column }: Place): { from: number; to: number } {
    const { state } = this.view;
    const { from: start, to: end } = state.doc.line(Math.min(line, state.doc.lines));
    const from = Math.min(start + column - 1, end);
    return { from, to: Math.max(state.wordAt(from)?.to ?? 0, Math.min(from + 1, end)) };
  }
}
