// What the log viewer and the charts share.
"use strict";

// Plotly's toolbar is off: among its buttons is one that uploads the data.
const PLOT_OPTIONS = { displayModeBar: false, showSendToCloud: false, showTips: false, typesetMath: false };
const FONT = { family: 'system-ui, "Segoe UI", Arial, sans-serif', size: 11, color: "#222" };

// Plotly reads tags and entities in any label, so a user's text is escaped.
function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}
