const STRONGEST_LEAD = 2.5; // standard deviations, from which a cell has its full colour
const MOST_LEADS_SHOWN = 16; // groups; with more, the cells are only shaded

function leadCell(lead, title, hasRoom) {
  const text = `${lead > 0 ? "+" : ""}${lead.toFixed(1)}`;
  const cell = element("td", hasRoom && Math.abs(lead) >= 0.5 ? text : "");
  const share = Math.round((hasRoom ? 70 : 100) * Math.min(1, Math.abs(lead) / STRONGEST_LEAD));
  cell.style.background = `color-mix(in srgb, ${lead > 0 ? "#ff7f0e" : "var(--accent)"} ${share}%, transparent)`;
  cell.title = `${title}: ${text} SD`;
  return cell;
}

function fillProfiles() {
  byId("profiles-section").hidden = !data.profiles;
  if (!data.profiles) return;
  const { groups, titles, leads } = data.profiles;
  const hasRoom = groups.length <= MOST_LEADS_SHOWN;
  byId("profiles").classList.toggle("narrow", !hasRoom);
  fillTable("profiles", ["group", ...groups], leads.map((row, at) => [element("th", titles[at]),
    ...row.map((lead, place) => leadCell(lead, `${titles[at]} in group ${groups[place]}`, hasRoom))]));
}
