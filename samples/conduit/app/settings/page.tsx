export { Settings as default } from "@/ui/account";
