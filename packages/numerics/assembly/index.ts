export { hashRows } from "./hashes";
export { addPanels, addRows, pack, rowDots } from "./products";
export { ringAdd, ringDecode, ringEncode } from "./ring";
