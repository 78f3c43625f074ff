// Tables to try, by the id of the button that opens each.

export const EXAMPLES = {
  example: {
    rows: [
      ["item", "Ada", "Ben", "Cleo"],
      ["piano", "340", "120", "210"],
      ["car", "180", "380", "200"],
      ["oak table", "150", "140", "90"],
      ["painting", "110", "60", "260"],
      ["wall clock", "90", "170", "60"],
      ["photo albums", "80", "30", "140"],
      ["garden tools", "50", "100", "40"],
    ],
  },
  "estate-example": {
    rows: [
      ["item", "Ada", "Ben", "Cleo"],
      ["House", "310000", "335000", "320000"],
      ["Car", "9000", "7500", "6000"],
      ["Piano", "1500", "2000", "4500"],
      ["Painting", "3000", "1200", "2500"],
      ["Ring", "2200", "900", "2600"],
      ["Chair", "150", "60", "90"],
    ],
    fields: { cash: [["", "48000"]], quantity: [["Chair", "6"]], entitlement: [["Ada", "2"]] },
  },
};
