import { html, type Html } from "./html";

export function textField(name: string, label: string, value = "", id = name): Html {
  return html`<div>
    <label for="${id}">${label}</label>
    <input
      id="${id}"
      name="${name}"
      value="${value}"
      autocomplete="off"
      autocapitalize="off"
      spellcheck="false"
    />
  </div>`;
}

export function selectField(name: string, label: string, options: string[], selected = ""): Html {
  const choices = options.map(
    (option) =>
      html`<option value="${option}" ${option === selected ? "selected" : ""}>
        ${option || "(not set)"}
      </option>`,
  );
  return html`<div>
    <label for="${name}">${label}</label
    ><select id="${name}" name="${name}">
      ${choices}
    </select>
  </div>`;
}

export function submitButton(name: string, value: string, label: string, style?: "primary"): Html {
  return html`<button name="${name}" value="${value}" class="${style ?? ""}">${label}</button>`;
}

export function problemNotice(problem: string | undefined): Html | null {
  return problem ? html`<p class="problem" role="alert">${problem}</p>` : null;
}

export function table(label: string, headings: string[], rows: Array<Array<string | number | null>>): Html {
  if (rows.length === 0) return html`<p class="muted">${label}: none.</p>`;
  const head = headings.map((heading) => html`<th scope="col">${heading}</th>`);
  const body = rows.map(
    (row) =>
      html`<tr>
        ${row.map((cell) => html`<td>${cell ?? "–"}</td>`)}
      </tr>`,
  );
  return html`<div class="scroll" role="region" aria-label="${label}" tabindex="0">
    <table>
      <thead>
        <tr>
          ${head}
        </tr>
      </thead>
      <tbody>
        ${body}
      </tbody>
    </table>
  </div>`;
}
