export { SignIn as default } from "@/ui/account";
