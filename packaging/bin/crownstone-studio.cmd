@echo off
rem The command line of an installed app on Windows: the app's own binary, run as Node.
setlocal
set ELECTRON_RUN_AS_NODE=1
"%~dp0..\..\Crownstone Studio.exe" "%~dp0..\app.asar\dist\bin.cjs" %*
exit /b %errorlevel%
