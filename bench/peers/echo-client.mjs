// A bare socket.io client that answers each message with one of a given size.
import { io } from "socket.io-client";

const [url, certificate, replyBytes] = process.argv.slice(2);
const reply = Buffer.alloc(Number(replyBytes));
const socket = io(url, { transports: ["websocket"], ca: certificate, reconnection: false });
socket.on("message", () => socket.emit("message", reply));
