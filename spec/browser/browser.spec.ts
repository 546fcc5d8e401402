// One spec file, so that these share their browsers: starting one costs more than most of them.
import "./docs-page.js";
import "./files.js";
import "./mocks.js";
import "./origins.js";
import "./sockets.js";
import "./stored.js";
import "./todo.js";
